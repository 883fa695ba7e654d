// Package rigtest is package rig for tests: an error fails the test, every wait
// is bounded, and what a test starts ends with it.
package rigtest
