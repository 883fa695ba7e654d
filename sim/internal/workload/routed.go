package workload

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// routedSpeaker is the real client state machine, with its results recorded.
type routedSpeaker struct {
	*routing.Client
	workload *Workload
	calls    map[routing.CallID]*call
	// pulls are the calls of backups.
	pulls map[routing.CallID]func(routing.Result)
}

func newRoutedSpeaker(c *Client) *routedSpeaker {
	w, lease := c.workload, c.workload.settings.Lease
	_, password := w.settings.Credentials()
	machine, err := routing.New(routing.Config{
		Seed: c.dice.Uint64(), Addresses: []string{w.entrance}, Password: password,
		Timeout: 10 * lease, Silence: dice.Pick(&c.dice, lease/2, lease, 2*lease),
	}, c.Host.Now())
	if err != nil {
		panic(fmt.Sprintf("the simulator's client is misconfigured: %v", err))
	}
	return &routedSpeaker{
		Client: machine, workload: w, calls: map[routing.CallID]*call{}, pulls: map[routing.CallID]func(routing.Result){},
	}
}

func (s *routedSpeaker) poll() {}

func (s *routedSpeaker) send(now drive.Time, c *call) { s.calls[s.Call(now, c.request())] = c }

func (c *call) request() routing.Request {
	if c.lock != nil {
		return c.lock.request
	}
	request := routing.Request{Command: opencluster.Do, Hash: c.hash(), Write: c.writes(), Blocking: c.wait != nil, Payload: make([]byte, 0, 64)}
	if c.key == nil || c.key.class != hashed {
		request.Payload = c.appendCommand(opencluster.AppendTerms(request.Payload, uint8(c.Database), c.durability))
		if c.script != nil || c.message != nil {
			return c.client.workload.route(request.Payload)
		}
		return request
	}
	const noMap, noExpiry = 0, 0
	request.Command = opencluster.GetString
	request.Payload = opencluster.AppendLong(opencluster.AppendLong(request.Payload, noMap), uint64(request.Hash))
	if c.writes() {
		request.Command = opencluster.SetString
		request.Payload = opencluster.AppendInt(request.Payload, noExpiry)
		request.Payload = opencluster.AppendString(opencluster.AppendString(request.Payload, c.Key), c.Value)
	}
	return request
}

// route leaves it to the client's own table where a request goes, and whether it may be sent again.
func (w *Workload) route(payload []byte) (request routing.Request) {
	var err error
	if w.commands == nil {
		w.commands, err = routing.NewCommands()
	}
	if err == nil {
		request, err = w.commands.Route(payload, "")
	}
	if err != nil {
		panic(fmt.Sprintf("the client cannot route %.200q: %v", payload, err))
	}
	return request
}

// Ready records the finished calls on the way.
func (s *routedSpeaker) Ready() *drive.Effects {
	for _, result := range s.Results() {
		if take := s.pulls[result.Call]; take != nil {
			delete(s.pulls, result.Call)
			take(result)
			continue
		}
		c := s.calls[result.Call]
		if delete(s.calls, result.Call); c.lock != nil {
			c.lock.result = result
		}
		switch {
		case result.Outcome == routing.Answered && lacksRoom(result.Reply):
			s.workload.refusedFull(c)
		case result.Outcome == routing.Refused:
			s.workload.finish(c, lin.Refused, result.Err.Error())
		case result.Outcome == routing.Unknown:
			s.workload.finish(c, lin.Unknown, result.Err.Error())
		case c.script != nil && s.takeScript(c, result.Reply):
		case c.takeFrame(result.Reply):
			s.workload.finish(c, lin.OK, "")
		default:
			s.workload.badReply(c, fmt.Sprintf("command %d: %s", result.Reply.Command, result.Reply.Payload))
		}
	}
	return s.Client.Ready()
}

// takeScript ends a call whose script was answered in a way that fits.
func (s *routedSpeaker) takeScript(c *call, frame opencluster.Frame) bool {
	reply, n, err := resp.ParseValue(frame.Payload)
	if frame.Command != opencluster.Result || err != nil || n != len(frame.Payload) {
		return false
	}
	switch reply = c.unwrap(reply); {
	case reply.Type == resp.Error:
		s.workload.answeredWithError(c, string(reply.Bytes))
	case c.take(reply):
		s.workload.finish(c, lin.OK, "")
	default:
		s.workload.badReply(c, string(frame.Payload))
	}
	return true
}

func lacksRoom(reply opencluster.Frame) bool {
	in := opencluster.NewReader(reply.Payload)
	code := opencluster.Code(in.Int())
	return reply.Command == opencluster.FailInfo && (code == opencluster.CodeOutOfMemory || code == opencluster.CodeDiskFull)
}

// takeFrame reads the result from a reply, and reports whether that fits the call.
func (c *call) takeFrame(reply opencluster.Frame) bool {
	switch {
	case c.lock != nil:
		return c.takeLockReply(reply)
	case c.key == nil || c.key.class != hashed:
		value, n, err := resp.ParseValue(reply.Payload)
		return reply.Command == opencluster.Result && err == nil && n == len(reply.Payload) && c.take(value)
	case c.writes():
		c.Result.Applied = true
		return reply.Command == opencluster.Ack
	case reply.Command == opencluster.DataString:
		in := opencluster.NewReader(reply.Payload)
		mapHash, keyHash := in.Long(), in.Long()
		c.Result.Found, c.Result.Value = true, string(in.Bytes())
		return in.Done() == nil && mapHash == 0 && keyHash == uint64(c.key.hash)
	}
	return reply.Command == opencluster.Fail
}
