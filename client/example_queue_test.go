package client_test

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/client"
)

// A worker moves each job to a list of its own while it has it, so that a crash loses none.
// The braces put both lists in one slot.
func Example_jobQueue() {
	ctx, c, stop := exampleCluster()
	defer stop()
	queue, taken := c.List("{mail}:queue"), c.List("{mail}:worker-1")

	go func() {
		if _, err := queue.Push(ctx, client.Right, []byte("welcome Ada"), []byte("remind Alan")); err != nil {
			panic(err)
		}
	}()

	for range 2 {
		job, err := queue.WaitMove(ctx, client.Left, "{mail}:worker-1", client.Right, 0)
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%s\n", job)
		if _, err := taken.Remove(ctx, job); err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// welcome Ada
	// remind Alan
}
