//go:build js && wasm

// Command hashmask-wasm is the simulator for JavaScript. It sets a global
// object, hashmask, whose functions take a string and return JSON text:
//
//	hashmask.generate(seed)  gives {"scenario": TEXT}
//	hashmask.run(scenario)   gives the object of `hashmask sim --json`
//	hashmask.lab(request)    gives the answer of the browser lab's [lab.Lab]
//
// Each gives {"error": MESSAGE} for bad input. A seed is a string because a
// JavaScript number cannot hold 64 bits.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"strconv"
	"syscall/js"

	"github.com/hashmask-kv/hashmask/sim"
	"github.com/hashmask-kv/hashmask/sim/lab"
)

func main() {
	// The page's worker has one thread, so a collection holds up a frame.
	debug.SetGCPercent(300)
	debug.SetMemoryLimit(1 << 30)
	var session lab.Lab
	handle := js.FuncOf(func(_ js.Value, args []js.Value) any {
		if len(args) != 1 {
			return `{"error":"the function takes one string"}`
		}
		return string(session.Handle([]byte(args[0].String())))
	})
	js.Global().Set("hashmask", map[string]any{"generate": export(generate), "run": export(run), "lab": handle})
	select {}
}

func generate(text string) (any, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return nil, fmt.Errorf("the seed %q is not a whole number of at most 64 bits", text)
	}
	return map[string]string{"scenario": sim.Generate(seed, 0).String()}, nil
}

func run(text string) (any, error) {
	scenario, err := sim.Parse([]byte(text))
	if err != nil {
		return nil, err
	}
	return scenario.Start(sim.Options{}).Finish(), nil
}

func export(function func(string) (any, error)) js.Func {
	return js.FuncOf(func(_ js.Value, args []js.Value) any {
		result, err := any(nil), errors.New("the function takes one string")
		if len(args) == 1 && args[0].Type() == js.TypeString {
			result, err = function(args[0].String())
		}
		if err != nil {
			result = map[string]string{"error": err.Error()}
		}
		// Strings, whole numbers and finite floats always encode.
		text, _ := json.Marshal(result)
		return string(text)
	})
}
