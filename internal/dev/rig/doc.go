// Package rig builds the program, starts real nodes and Redis servers as
// processes, and writes to them. The tools under internal/dev all stand on it.
// It returns errors; package rigtest turns those into the failures of a test.
package rig
