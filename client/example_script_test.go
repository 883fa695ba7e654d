package client_test

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/client"
)

// In databases 1 to 15, any keys can be used together.
func ExampleClient_WithDatabase() {
	ctx, c, stop := exampleCluster()
	defer stop()
	shop := c.WithDatabase(1)

	fmt.Println(shop.Transaction(ctx, client.Command{"DECR", "stock"}, client.Command{"RPUSH", "orders", "tea"}).Err())
	fmt.Println(shop.Do(ctx, "DBSIZE").Int())
	fmt.Println(c.Do(ctx, "EXISTS", "stock").Int())
	// Output:
	// <nil>
	// 2 <nil>
	// 0 <nil>
}

func ExampleScript() {
	ctx, c, stop := exampleCluster()
	defer stop()
	allow := client.NewScript(`
		local calls = redis.call('INCR', KEYS[1])
		if calls == 1 then redis.call('EXPIRE', KEYS[1], 60) end
		return calls <= tonumber(ARGV[1]) and 'go on' or 'slow down'`)

	for range 3 {
		fmt.Println(allow.Run(ctx, c, []string{"calls:ada"}, 2).Text())
	}
	// Output:
	// go on <nil>
	// go on <nil>
	// slow down <nil>
}

func ExampleSubscriber() {
	ctx, c, stop := exampleCluster()
	defer stop()
	s := c.NewSubscriber()
	defer s.Close()
	if err := s.SubscribePatterns(ctx, "price.*"); err != nil {
		fmt.Println(err)
		return
	}
	if err := c.Publish(ctx, "price.tea", []byte("3")); err != nil {
		fmt.Println(err)
		return
	}

	switch m, err := s.Receive(ctx); {
	case errors.Is(err, client.ErrMissed):
		fmt.Println("read all prices again")
	case err != nil:
		fmt.Println(err)
	default:
		fmt.Printf("%s: %s\n", m.Channel, m.Payload)
	}
	// Output: price.tea: 3
}
