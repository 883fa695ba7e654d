// Package rig starts and stops real processes on loopback, for the end-to-end
// tests and the benchmarks.
package rig
