// Command printhistory reads a history as a gob, and prints it as a history file. It is
// run inside the release's sources, whose program has no command that does so.
package main

import (
	"encoding/gob"
	"log"
	"os"

	"github.com/hashmask-kv/hashmask/linearizability"
)

func main() {
	var history linearizability.History
	if err := gob.NewDecoder(os.Stdin).Decode(&history); err != nil {
		log.Fatal(err)
	}
	if err := linearizability.Write(os.Stdout, history); err != nil {
		log.Fatal(err)
	}
}
