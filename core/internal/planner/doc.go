// Package planner decides where buckets and votes should go next.
//
// It remembers nothing. Each call works out from the map a goal, the owners
// that every bucket should end up with, and proposes the steps towards it that
// can start now. Moves under way count as done. Under balanced placement the
// goal is the most even layout that the fewest copies reach, so each finished
// step leaves the next call one copy nearer, whichever goal that call picks.
package planner
