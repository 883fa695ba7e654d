// Package listing finds the keys that pass a test, for the commands that list, scan
// or count them. A key that is there throughout is found, and a leaf that has to be
// begun again is not counted twice.
package listing
