package client_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/node"
)

func Example() {
	// A cluster of one in this process. "hashmask dev" runs one at 127.0.0.1:13600.
	server, err := node.Start(node.Config{Listen: "127.0.0.1:0", Memory: true})
	if err != nil {
		panic(err)
	}
	defer server.Close()

	ctx := context.Background()
	c, err := client.Connect(ctx, client.Options{Addresses: []string{server.Address()}})
	if err != nil {
		panic(err)
	}
	defer c.Close()

	if err := c.Set(ctx, "greeting", []byte("hello"), client.WithTTL(time.Hour)); err != nil {
		panic(err)
	}
	value, err := c.Get(ctx, "greeting")
	fmt.Println(string(value), err)

	_, err = c.Get(ctx, "farewell")
	fmt.Println(errors.Is(err, client.ErrNotFound))

	switch visits, err := c.Increment(ctx, "visits", 1); {
	case errors.Is(err, client.ErrOutcomeUnknown):
		fmt.Println("perhaps counted, but not twice")
	case err != nil:
		fmt.Println("not counted:", err)
	default:
		fmt.Println(visits)
	}
	// Output:
	// hello <nil>
	// true
	// 1
}
