// Command mutants plants real bugs in the core, one at a time, and shows that
// random seeds catch each. A bug goes in by a build overlay, so no source changes.
//
//	go run ./sim/internal/mutants [-seeds 3000] [NAME...]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
)

func main() {
	seeds := flag.Int("seeds", 3000, "how many seeds a mutant must survive")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, flag.Args(), *seeds)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "mutants:", err)
		os.Exit(1)
	}
}

func choose(names []string) ([]mutant, error) {
	if len(names) == 0 {
		return mutants, nil
	}
	var chosen []mutant
	for _, name := range names {
		i := slices.IndexFunc(mutants, func(m mutant) bool { return m.name == name })
		if i < 0 {
			var known []string
			for _, m := range mutants {
				known = append(known, m.name)
			}
			return nil, fmt.Errorf("there is no mutant %q: the mutants are %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, mutants[i])
	}
	return chosen, nil
}

func run(ctx context.Context, out io.Writer, names []string, seeds int) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	l, err := openBuildDir(ctx)
	if err != nil {
		return err
	}
	defer l.close()

	results, next := make([]chan verdict, len(chosen)), make(chan int, len(chosen))
	for i := range chosen {
		results[i] = make(chan verdict, 1)
		next <- i
	}
	close(next)
	for range runtime.GOMAXPROCS(0) {
		go func() {
			for i := range next {
				results[i] <- l.try(ctx, &chosen[i], seeds)
			}
		}()
	}
	fmt.Fprintln(out, "| mutant | the bug | caught at seed | by |\n|---|---|---|---|")
	var failures []error
	for i, m := range chosen {
		if v := <-results[i]; v.err != nil {
			fmt.Fprintf(out, "| `%s` | %s | **not caught** | |\n", m.name, m.bug)
			failures = append(failures, fmt.Errorf("%s: %w", m.name, v.err))
		} else {
			fmt.Fprintf(out, "| `%s` | %s | %d | `%s` |\n", m.name, m.bug, v.seed, v.kind)
		}
	}
	return errors.Join(failures...)
}
