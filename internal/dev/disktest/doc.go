// Package disktest checks a disk against the contract in package drive. The real
// disk and the simulator's both run it, so that what the simulator proves of a
// node holds for one on real storage.
package disktest
