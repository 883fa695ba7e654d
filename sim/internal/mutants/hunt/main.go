// Command hunt runs seeds until one fails, and prints it with its kind of violation.
// It is built once for each mutant, so it links nothing but the simulator.
package main

import (
	"flag"
	"fmt"
	"runtime/debug"

	"github.com/hashmask-kv/hashmask/sim"
)

func main() {
	first, last := flag.Uint64("first", 1, "the first seed"), flag.Uint64("last", 1, "the last seed")
	flag.Parse()
	debug.SetGCPercent(400)
	for seed := *first; seed <= *last; seed++ {
		if v := sim.Generate(seed, 0).Start(sim.Options{}).Finish().Violation; v != nil {
			fmt.Println(seed, v.Kind)
			return
		}
	}
}
