// Command hunt runs seeds until one fails, and prints it with its kind of violation.
// It is built once for each mutant, so it links nothing but the simulator.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime/debug"

	"github.com/hashmask-kv/hashmask/sim"
)

func main() {
	first, last := flag.Uint64("first", 1, "the first seed"), flag.Uint64("last", 1, "the last seed")
	path := flag.String("scenario", "", "run this file under each seed, and not the seed's own scenario")
	flag.Parse()
	scenario := func(seed uint64) *sim.Scenario { return sim.Generate(seed, 0) }
	if *path != "" {
		scenario = read(*path).WithSeed
	}
	debug.SetGCPercent(400)
	for seed := *first; seed <= *last; seed++ {
		if v := scenario(seed).Start(sim.Options{}).Finish().Violation; v != nil {
			fmt.Println(seed, v.Kind)
			return
		}
	}
}

func read(path string) *sim.Scenario {
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	scenario, err := sim.Parse(text)
	if err != nil {
		log.Fatalf("%s: %v", path, err)
	}
	return scenario
}
