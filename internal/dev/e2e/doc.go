// Package e2e tests the hashmask program as an operator runs it: real processes
// on loopback, real signals and real clients. Its deadlines only turn a hang into
// a failure; speed is measured by internal/dev/bench.
package e2e
