// Package lint holds the tests that keep the architecture: core stays pure, so
// that the simulator replays it exactly, the client stays small, and the product
// links no tool for developing it. It also follows the links in the docs.
package lint
