package main

import (
	"os"
	"runtime"
)

// spareThread lets other goroutines run, even on one core, while the node's loop
// keeps a thread waiting in the kernel. GOMAXPROCS, if it is set, has the last word.
func spareThread() {
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) == 1 {
		runtime.GOMAXPROCS(2)
	}
}
