// Package lint holds the tests that keep the architecture: core stays pure, so
// that the simulator replays it exactly, and the client stays small.
package lint
