// Package lab is the simulator as the browser lab drives it: it plays a scenario
// to any time, rewinds by replaying it, adds actions, and describes what it sees.
//
// Looking never changes a run, so the scenario's text gives the same trace in
// `hashmask sim`. The JSON that [Lab.Handle] speaks is for the page of the same
// release, and is no stable format.
package lab
