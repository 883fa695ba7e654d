package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const hugeLength = 10_000_000

// scatteredDigits are numbers in no order, and so short that ten million of them fit into one reply.
func scatteredDigits(n int) (name, value string) {
	const prime = 7919
	name = fmt.Sprintf("%07d", n/hugeLength*hugeLength+n%hugeLength*prime%hugeLength)
	return name, name
}

// heavyCommand has the first line of its reply. In both, KEY and OTHER are keys, ALL is the
// number of elements, and HALF and FIFTH are parts of that.
type heavyCommand struct{ words, reply string }

func collectionWaits() (rows []separateRow) {
	dropOther := heavyCommand{"DEL OTHER", ":1"}
	for _, c := range []struct {
		kind
		commands []heavyCommand
	}{
		{list, []heavyCommand{{"LRANGE KEY 0 -1", "*ALL"}, {"SORT KEY", "*ALL"}, {"LTRIM KEY HALF -1", "+OK"}}},
		{set, []heavyCommand{{"SMEMBERS KEY", "*ALL"}, {"SUNIONSTORE OTHER KEY", ":ALL"}, dropOther}},
		{hash, []heavyCommand{{"HKEYS KEY", "*ALL"}, {"COPY KEY OTHER", ":1"}, dropOther}},
		{sortedSet, []heavyCommand{{"ZRANGE KEY 0 -1", "*ALL"}, {"ZREMRANGEBYRANK KEY 1 HALF", ":HALF"}}},
		// A fifth of a stream is what fits into a reply.
		{stream, []heavyCommand{{"XRANGE KEY - + COUNT FIFTH", "*FIFTH"}, {"XTRIM KEY MAXLEN HALF", ":HALF"}}},
	} {
		commands := slices.Concat(c.commands, []heavyCommand{{"RENAME KEY OTHER", "+OK"}, dropOther})
		rows = append(rows, separateRow{"wait-" + c.name, func(b *bench, ctx context.Context) (row, error) { return c.waits(ctx, b, commands) }})
	}
	return rows
}

// waits runs commands on a huge collection on three nodes, while another client writes small keys.
func (k kind) waits(ctx context.Context, b *bench, commands []heavyCommand) (r row, err error) {
	// Sorting ten million elements takes more memory than a client gets by default.
	s, err := b.startNodes(ctx, setup{nodes: 3, flags: []string{"--max-client-memory", "2GB"}})
	if err != nil {
		return r, err
	}
	defer s.close()
	size := b.scaled(hugeLength) / 10 * 10
	fill := func(ctx context.Context, address string, size int) error {
		return k.fill(ctx, address, size, elementsPerCommand, scatteredDigits)
	}
	var longest time.Duration
	var each []string
	for _, c := range commands {
		round, err := s.undergo(ctx, heavyWork{prepare: fill, run: c.run}, size)
		if err != nil {
			return r, fmt.Errorf("%s: %w", c.words, err)
		}
		if round.epochs > 0 {
			r.Void = "a bucket failed over"
		}
		fill, longest = nil, max(longest, round.wait)
		each = append(each, fmt.Sprintf("%s %d ms (%.2f s)", strings.Fields(c.words)[0], round.wait.Milliseconds(), round.took.Seconds()))
	}
	r.Work = fmt.Sprintf("Heavy commands on a %s of %s elements: another client's longest wait", k.noun, number(float64(size)))
	r.Unit, r.Ours, r.Targets = "ms", []float64{1000 * longest.Seconds()}, atMost(ofWorst, longestWait)
	r.Note = "The waits, with the time that each command takes: " + strings.Join(each, ", ") + "."
	return r, nil
}

func (c heavyCommand) run(ctx context.Context, address string, size int) error {
	conn, err := rig.Dial(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	const other = collectionKey + "2"
	words := strings.NewReplacer("KEY", collectionKey, "OTHER", other, "ALL", strconv.Itoa(size), "HALF", strconv.Itoa(size/2), "FIFTH", strconv.Itoa(size/5))
	name, args, _ := strings.Cut(c.words, " ")
	if _, err := conn.Write(resp.AppendCommand(nil, strings.Fields(name+" "+words.Replace(args))...)); err != nil {
		return err
	}
	if err := skipReply(bufio.NewReaderSize(conn, 256<<10), words.Replace(c.reply)); err != nil {
		return err
	}
	// The changes have all been made only once the keys can be used.
	_, err = rig.Ask(ctx, address, "EXISTS", collectionKey, other)
	return err
}

// skipReply reads a reply of any size, whose first line has to be head.
func skipReply(in *bufio.Reader, head string) error {
	for left, first := int64(1), true; left > 0; left, first = left-1, false {
		line, err := in.ReadSlice('\n')
		if err != nil || len(line) < len("+\r\n") {
			return errors.Join(errors.New("the reply is cut short"), err)
		}
		if line = line[:len(line)-2]; first && string(line) != head {
			return fmt.Errorf("the reply starts with %.100q and not %q", line, head)
		}
		switch n, _ := resp.ParseInt(line[1:]); {
		case line[0] == '*':
			left += max(n, 0)
		case line[0] == '$' && n >= 0:
			if _, err := in.Discard(int(n) + 2); err != nil {
				return err
			}
		}
	}
	return nil
}
