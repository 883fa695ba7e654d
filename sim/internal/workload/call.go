package workload

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// call is one operation, on a hot key or on an entry of the ledger.
type call struct {
	lin.Operation
	client *Client
	key    *key
	entry  *Entry
	// durability is what a write asks for, and synced says that it is sure to get a sync.
	durability opencluster.Durability
	synced     bool
	// lists makes a read of an entry list its slot's keys, and full is a refusal for lack of memory.
	lists, full bool
	// spans says that the command also names a key in another slot.
	spans bool
	// element counts from 1, in a read of one element of a bulky key.
	element int
	// then runs once the call has ended.
	then      func()
	redirects int

	form form
	exchange
	// void says that its answer proves nothing.
	void   bool
	lock   *lockCall
	wait   *wait
	script *script
	// message is what it publishes, and messages has its notifications too.
	message  *message
	messages []*message
	// ending says that it is one of the last calls on a collection.
	ending bool
}

func (c *call) onCollection() bool { return c.key != nil && c.key.class == collected }

// appendStep appends the call's operation, or a step of it.
func (c *call) appendStep(dst []byte, op *lin.Operation) []byte {
	if c.onCollection() {
		return c.key.collection.appendOperation(dst, op)
	}
	return appendOperation(dst, op)
}

func (c *call) takeStep(op *lin.Operation, reply resp.Value) bool {
	if c.onCollection() {
		return c.key.collection.takeResult(op, reply)
	}
	return takeResult(op, reply)
}

func (c *call) writes() bool { return IsWrite(&c.Operation) }

func (c *call) on(k *key, kind lin.Kind) *call {
	c.key, c.Key, c.Kind = k, k.name, kind
	return c
}

func (c *call) increment(k *key) *call {
	c.Delta = 1
	return c.on(k, lin.Increment)
}

func (c *call) hash() hashmask.Hash {
	if c.entry != nil {
		return c.entry.hash
	}
	return c.key.hash
}

// chooseDurability names a level only where the nodes' own is not the one wanted.
func (c *call) chooseDurability() {
	switch level := c.client.workload.settings.Durability; {
	case !c.writes(), c.isPublish():
	case c.lock != nil:
		c.synced = true
	case level == scenario.Async, c.key != nil && c.key.class == scratch:
		c.durability = opencluster.Async
	case level == scenario.Synced:
		c.synced = true
	case level == scenario.MixedDurability && (c.key != nil && c.key.synced || c.entry != nil && c.client.style == routed && c.client.dice.Percent(25)):
		c.durability, c.synced = opencluster.Synced, true
	}
}

// appendCommand appends the call as a Valkey command, or as a transaction.
func (c *call) appendCommand(dst []byte) []byte {
	if c.queued() > 0 {
		dst = resp.AppendCommand(dst, "MULTI")
	}
	if c.script != nil {
		dst = c.appendScript(dst)
	} else {
		dst = c.appendBare(dst)
	}
	if c.queued() > 0 {
		dst = resp.AppendCommand(dst, "EXEC")
	}
	return dst
}

// queued returns the number of commands between MULTI and EXEC, which is 0 without those.
func (c *call) queued() int {
	switch {
	case c.form != multi:
		return 0
	case c.script != nil:
		return c.script.queued
	case c.message != nil, c.flushes():
		return 2
	}
	return len(c.Steps)
}

// appendBare appends the call's commands, with nothing around them.
func (c *call) appendBare(dst []byte) []byte {
	switch {
	case c.message != nil:
		return c.appendPublish(dst)
	case c.flushes():
		return c.appendFlush(dst)
	case c.key != nil && c.key.isExtraType():
		return resp.AppendCommand(dst, c.extraTypeWords()...)
	case c.lists:
		return resp.AppendCommand(dst, "CLUSTER", "GETKEYSINSLOT", strconv.Itoa(int(hashmask.SlotOf(c.entry.Key))), "1000000")
	case c.entry != nil && c.writes():
		return resp.AppendCommand(dst, []byte("SET"), []byte(c.Key), c.entry.Value())
	case c.key != nil && c.key.isBulky():
		return c.appendBulky(dst)
	case c.Kind == lin.Transaction:
		return c.appendSteps(dst, 0)
	case c.wait != nil:
		return c.appendBlocking(dst)
	case c.client.style == standalone && !c.onCollection() && c.script == nil && c.entry == nil:
		return c.appendStandalone(dst)
	case c.client.style == nmdbClient:
		return c.appendNMDB(dst)
	}
	return c.appendStep(dst, &c.Operation)
}

// take reads the result from a Valkey reply, and reports whether that fits the call.
func (c *call) take(reply resp.Value) bool {
	if c.script != nil && c.script.ending >= fails {
		return false
	}
	if c.message != nil {
		return c.takePublish(reply)
	}
	if c.flushes() {
		return c.takeFlush(reply)
	}
	if c.key != nil && c.key.isExtraType() {
		return c.takeExtraType(reply)
	}
	if c.entry != nil && !c.writes() {
		return c.entry.takeRead(c, reply)
	}
	if c.key != nil && c.key.isBulky() {
		return c.takeBulky(reply)
	}
	if c.Kind == lin.Transaction {
		return c.takeTransaction(reply, 0)
	}
	if c.wait != nil {
		return c.takeBlocking(reply)
	}
	if c.spans && len(reply.Elems) == 2 && reply.Elems[1].Type == resp.Null {
		reply = reply.Elems[0]
	}
	return c.takeStep(&c.Operation, reply)
}

func (c *call) String() string {
	text := describe(&c.Operation)
	if c.isPublish() {
		text = "publish " + c.message.String()
	} else if c.message != nil {
		text += " and publish that on " + c.message.channel
	}
	if c.flushes() {
		text += " by a flush"
	}
	if c.Database != 0 {
		text += fmt.Sprint(" in database ", c.Database)
	}
	if c.wait != nil {
		text += fmt.Sprint(", blocking for ", c.wait.timeout)
	}
	if c.script != nil {
		text += ", by " + c.script.String()
	}
	return text
}

func describe(op *lin.Operation) string {
	if op.Kind == lin.Transaction {
		return describeSteps(op, describe)
	}
	text := fmt.Sprintf("%v %s", op.Kind, op.Key)
	if op.Kind >= lin.Push {
		return text + describeArguments(op)
	}
	for _, word := range [...]string{op.Field, op.Value, op.Holder} {
		if word != "" {
			text += " " + word
		}
	}
	switch {
	case op.IfAbsent:
		text += " if absent"
	case op.Kind == lin.CompareAndSet:
		text += " if " + op.Expected
	case op.Token != 0:
		text += fmt.Sprint(" with token ", op.Token)
	}
	if op.Lifetime != 0 {
		text += " for " + op.Lifetime.String()
	}
	return text
}

// describeArguments shows those that are set.
func describeArguments(op *lin.Operation) (text string) {
	add := func(isSet bool, values ...any) {
		if isSet {
			text += " " + strings.TrimSpace(fmt.Sprintln(values...))
		}
	}
	add(op.End != 0, op.End)
	add(op.To != "", "to", op.To)
	add(op.ToEnd != 0, op.ToEnd)
	add(op.Value != "", op.Value)
	add(op.Score != 0, "by", op.Score)
	add(op.Count != 0, "count", op.Count)
	add(op.Start != 0 || op.Stop > 0, "from", op.Start, "to", op.Stop)
	add(len(op.Elements) > 0, describeElements(op.Elements))
	return text
}

func describeElements(elements []lin.Element) string {
	texts := make([]string, len(elements))
	for i, e := range elements {
		if texts[i] = e.Value + e.Consumer; e.ID != (lin.EntryID{}) {
			texts[i] += "@" + e.ID.String()
		} else if e.Score != 0 {
			texts[i] += "@" + scoreText(e.Score)
		}
	}
	return fmt.Sprint(texts)
}

func describeSteps(op *lin.Operation, each func(*lin.Operation) string) string {
	texts := make([]string, len(op.Steps))
	for i := range op.Steps {
		texts[i] = each(&op.Steps[i])
	}
	return "[" + strings.Join(texts, "; ") + "]"
}

func (c *call) describeResult() string {
	if c.Outcome != lin.OK {
		return c.Outcome.String()
	}
	return describeResult(&c.Operation)
}

func describeResult(op *lin.Operation) string {
	switch r := &op.Result; {
	case op.Kind == lin.Transaction:
		return describeSteps(op, describeResult)
	case op.Kind == lin.GetFields:
		return fmt.Sprint(r.Fields)
	case op.Kind == lin.Scan:
		return fmt.Sprint(len(r.Keys), " keys")
	case r.Failed:
		return "an error"
	case len(r.Elements) > 0:
		return describeElements(r.Elements)
	case op.Kind == lin.AddEntry:
		return r.ID.String()
	case op.Kind == lin.IncrementScore:
		return scoreText(r.Score)
	case op.Kind >= lin.Push && r.Value != "":
		return strconv.Quote(r.Value)
	case r.Number != 0, op.Kind == lin.Rank && r.Found:
		return strconv.FormatInt(r.Number, 10)
	case r.Found && !IsWrite(op):
		return strconv.Quote(r.Value)
	case r.Found || r.Applied || op.Kind == lin.SetField:
		return "done"
	}
	return "nothing"
}
