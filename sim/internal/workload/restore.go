package workload

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// spare is a cluster of one node and its client, in a world of their own, into which a backup is restored.
type spare struct {
	world   *world.World
	node    *core.Node
	client  *routing.Client
	host    *world.Host
	process *world.Process
}

// spareLease is short, since a node listens for a while before it founds a cluster.
const spareLease = 50 * time.Millisecond

func newSpare(seed uint64) (*spare, error) {
	const address = "spare:13600"
	s := &spare{world: world.New(seed, world.Network{Latency: time.Microsecond, SocketBuffer: 1 << 20})}
	server := s.world.NewHost("spare", true)
	server.Listen(address)
	s.host = s.world.NewHost("restorer", false)
	var errs [2]error
	s.node, errs[0] = core.New(core.Config{Seed: seed, Address: address, Bootstrap: true, Copies: 1, Lease: spareLease}, server.Now())
	s.client, errs[1] = routing.New(routing.Config{Seed: seed, Addresses: []string{address}, Timeout: time.Minute}, s.host.Now())
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	server.Start(s.node, world.Hooks{Accept: s.node.Accept}).Flush()
	for s.world.Step(2 * spareLease) {
	}
	s.process = s.host.Start(s.client, world.Hooks{})
	return s, nil
}

// do waits for a request's result, which the client's timeout makes sure of.
func (s *spare) do(request routing.Request) routing.Result {
	s.client.Call(s.host.Now(), request)
	s.process.Flush()
	for {
		if results := s.client.Results(); len(results) > 0 {
			return results[0]
		}
		s.world.Step(never)
	}
}

// restore verifies a file and loads it, as the command does.
func (s *spare) restore(file []byte) error {
	verified, err := backup.Verify(bytes.NewReader(file), int64(len(file)), nil)
	if err != nil {
		return err
	}
	_, err = verified.Load(1, func(round backup.Round) error {
		for _, lane := range round.Lanes {
			for !lane.Done() {
				if err := lane.Handle(s.do(lane.Request())); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return err
}

// get asks as a client, since the node's memory may show a long value that is still being applied.
func (s *spare) get(e *Entry) (resp.Value, error) {
	read := call{client: e.write.client, entry: e}
	read.Kind, read.Database, read.Key = lin.Get, e.write.Database, e.write.Key
	result := s.do(read.request())
	value, _, err := resp.ParseValue(result.Reply.Payload)
	return value, errors.Join(result.Err, err)
}

// read gives a call its result.
func (s *spare) read(c *call) error {
	result := s.do(c.request())
	if result.Outcome == routing.Answered && !c.takeFrame(result.Reply) {
		return fmt.Errorf("%v was answered with %.200q", c, result.Reply.Payload)
	}
	return result.Err
}
