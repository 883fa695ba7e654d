// Package generate turns a seed into a scenario.
//
// Each seed uses only a few kinds of fault. A run with every kind at once is
// mostly down, and never reaches the states that need one fault twice in a row.
// Times are counted in leases, so a run costs about the same at any timers.
package generate
