package routing

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// CommandInfo is what it takes to route a Valkey command, in the terms of COMMAND INFO.
type CommandInfo struct {
	// Name is in any letter case.
	Name string
	// FirstKey is the position of the first key, the name being at 0. It is 0 if
	// there is no key, and then any node may be asked.
	FirstKey int
	// LastKey is that of the last: -1 for the last argument, and 0 for FirstKey.
	LastKey int
	// KeyStep is the distance between keys. 0 stands for 1.
	KeyStep int
	// ReadOnly says that the command changes no data, so running it twice does no harm.
	ReadOnly bool
}

// scope is where a command makes sense.
type scope uint8

const (
	wholeCluster scope = iota
	oneNode
	ownConnection
)

type commandRow struct {
	CommandInfo
	scope scope
	// moving has the keys whose places depend on the arguments.
	moving []movingKeys
}

// movingKeys are at index, or follow a keyword that is looked for from there on.
type movingKeys struct {
	index   int
	keyword string
	// counted says that their number comes first. Otherwise they are one, or with
	// a share, that fraction of all the arguments that are left.
	counted bool
	share   int
}

func (m *movingKeys) among(args [][]byte) [][]byte {
	at := m.index
	if m.keyword != "" {
		at = keywordAt(args, at, m.keyword) + 1
	}
	switch {
	case at <= 0 || at >= len(args):
		return nil
	case m.counted:
		n, _ := resp.ParseInt(args[at])
		return args[at+1:][:max(0, min(n, int64(len(args)-at-1)))]
	case m.share > 0:
		return args[at:][:(len(args)-at)/m.share]
	}
	return args[at:][:1]
}

// keywordAt returns -1 if there is none. A stream's group or consumer may be named like one.
func keywordAt(args [][]byte, from int, keyword string) int {
	if bytes.EqualFold(args[0], []byte("xreadgroup")) {
		from = 1
	}
	for i := max(from, 1); i < len(args); i++ {
		switch {
		case bytes.EqualFold(args[i], []byte(keyword)):
			return i
		case bytes.EqualFold(args[i], []byte("group")):
			i += 2
		}
	}
	return -1
}

// mayBlock reports whether a command may have to wait. A stream is read without, unless BLOCK says so.
func mayBlock(args [][]byte) bool {
	if len(args) == 0 {
		return false
	}
	name := appendLower(make([]byte, 0, 32), args[0])
	return isBlocking(string(name)) && (name[0] != 'x' || keywordAt(args, 1, "block") > 0)
}

// sortsWithOtherKeys reports whether a command may be a SORT with keys that the table cannot tell.
func sortsWithOtherKeys(args [][]byte) bool {
	is := func(arg []byte, word string) bool { return bytes.EqualFold(arg, []byte(word)) }
	return (is(args[0], "sort") || is(args[0], "sort_ro")) &&
		slices.ContainsFunc(args, func(arg []byte) bool { return is(arg, "by") || is(arg, "get") || is(arg, "store") })
}

const longestName = 64

// Commands routes Valkey commands by their keys. It is safe for concurrent use.
type Commands struct {
	rows map[string]*commandRow
	// parents names the commands that have a subcommand with a row of its own.
	parents []string
}

// NewCommands returns the table of Hashmask's commands, with others added or put in their place.
func NewCommands(extra ...CommandInfo) (*Commands, error) {
	t := &Commands{rows: map[string]*commandRow{}}
	for _, row := range builtInCommands() {
		if parent, _, isSub := strings.Cut(row.Name, "|"); isSub && !slices.Contains(t.parents, parent) {
			t.parents = append(t.parents, parent)
		}
		t.add(row)
	}
	for _, info := range extra {
		switch {
		case info.Name == "" || len(info.Name) > longestName:
			return nil, fmt.Errorf("the command name %.80q must have from 1 to %d bytes", info.Name, longestName)
		case info.FirstKey < 0 || info.KeyStep < 0 || info.KeyStep > limits.Arguments || info.LastKey > 0 && info.LastKey < info.FirstKey:
			return nil, fmt.Errorf("the command %q cannot have keys from %d to %d in steps of %d", info.Name, info.FirstKey, info.LastKey, info.KeyStep)
		}
		t.add(commandRow{CommandInfo: info})
	}
	return t, nil
}

func (t *Commands) add(row commandRow) {
	if row.LastKey == 0 {
		row.LastKey = row.FirstKey
	}
	row.KeyStep = max(row.KeyStep, 1)
	t.rows[string(appendLower(nil, []byte(row.Name)))] = &row
}

// Names lists the commands that can be sent, sorted and in lower case.
func (t *Commands) Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t.rows)), func(name string) bool {
		return t.rows[name].scope == ownConnection || strings.Contains(name, "|")
	})
}

func appendLower(dst, name []byte) []byte {
	for _, c := range name[:min(len(name), longestName+1)] {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

func (t *Commands) lookup(args [][]byte) *commandRow {
	name := appendLower(make([]byte, 0, 32), args[0])
	if len(args) > 1 && slices.Contains(t.parents, string(name)) {
		if row := t.rows[string(appendLower(append(name, '|'), args[1]))]; row != nil {
			return row
		}
	}
	return t.rows[string(name)]
}

func (row *commandRow) keys(args [][]byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		last := min(row.LastKey, len(args)-1)
		if last < 0 {
			last += len(args)
		}
		for i := row.FirstKey; i > 0 && i <= last; i += row.KeyStep {
			if !yield(args[i]) {
				return
			}
		}
		for i := range row.moving {
			for _, key := range row.moving[i].among(args) {
				if !yield(key) {
					return
				}
			}
		}
	}
}

// Route returns the request for the payload of a Do frame, which names its database. If address is set, it
// goes to that node, and need not be in the table. An error matches [ErrInvalid].
func (t *Commands) Route(payload []byte, address string) (Request, error) {
	request := Request{Command: opencluster.Do, Payload: payload, Address: address}
	var room [16][]byte
	database, keyed := request.Database(), false
	for text := withoutBrackets(payload); ; {
		args, n, err := parseCommand(text, room[:0])
		if err != nil {
			return Request{}, err
		}
		row, alone := t.lookup(args), n+2 == len(payload)
		if problem := row.unfit(address, database); problem != "" {
			return Request{}, fmt.Errorf("%w: %s %s", ErrInvalid, quote(args[0]), problem)
		}
		request.Write = request.Write || row == nil || !row.ReadOnly || row.publishes()
		if !keyed && row != nil {
			request.Hash, keyed = row.place(args, database, alone)
		}
		// Nothing waits in a transaction.
		request.Blocking = alone && mayBlock(args)
		if text = text[n:]; len(text) == 0 {
			request.Keyless = request.Write && !keyed
			return request, nil
		}
	}
}

// publishes reports whether a command changes no data, but still may not run twice.
func (row *commandRow) publishes() bool { return row.Name == "publish" || row.Name == "spublish" }

// place says where a command goes, and whether it runs on keys there.
func (row *commandRow) place(args [][]byte, database uint8, alone bool) (_ hashmask.Hash, keyed bool) {
	key, keyed := row.firstKey(args)
	switch {
	case row.publishes() && len(args) > 1:
		// That is the node which orders the channel's messages.
		return hashmask.Named(args[1]), false
	case database != 0:
		// FLUSHDB by itself takes one step, however many keys there are, and that has no room for a record.
		return SlotOf(database, nil).Hash(), keyed || strings.HasPrefix(row.Name, "eval") || row.coversDatabase() && !alone
	case keyed:
		return hashmask.Named(key), true
	}
	return 0, false
}

func (row *commandRow) firstKey(args [][]byte) (_ []byte, found bool) {
	if row.FirstKey > 0 && row.FirstKey < len(args) {
		return args[row.FirstKey], true
	}
	for i := range row.moving {
		if keys := row.moving[i].among(args); len(keys) > 0 {
			return keys[0], true
		}
	}
	return nil, false
}

func (row *commandRow) unfit(address string, database uint8) string {
	switch {
	case row != nil && row.scope == ownConnection:
		return "needs a connection of its own, in the Valkey protocol"
	case address != "":
	case row == nil:
		return "is not in the client's command table"
	case row.scope == oneNode && (database == 0 || !row.coversDatabase()):
		return "covers one node only: name the node, or send it to each"
	}
	return ""
}

// withoutBrackets returns the commands in a payload, without a transaction's MULTI and EXEC.
func withoutBrackets(payload []byte) []byte {
	text := payload[min(2, len(payload)):]
	inner, opens := bytes.CutPrefix(text, []byte("*1\r\n$5\r\nMULTI\r\n"))
	inner, closes := bytes.CutSuffix(inner, []byte("*1\r\n$4\r\nEXEC\r\n"))
	if opens && closes {
		return inner
	}
	return text
}

func parseCommand(text []byte, room [][]byte) (args [][]byte, n int, err error) {
	args, n, err = resp.ParseCommand(text, room, resp.Limits{Arguments: limits.Arguments, Inline: limits.Inline})
	switch {
	case err != nil:
		return nil, 0, fmt.Errorf("%w: %w", ErrInvalid, err)
	case n == 0 || len(args) == 0:
		return nil, 0, fmt.Errorf("%w: there is no command", ErrInvalid)
	}
	return args, n, nil
}

// Stages splits a pipeline of requests from Route into groups of indexes, so that
// the requests on each key run in order if each group finishes before the next
// starts. Writes keep their order by themselves, but a read that is tried again
// can pass them or fall behind. A Blocking request has a group to itself, in its place,
// and so have a SORT that uses other keys and a command on a whole database. A script
// counts as using the keys that it names. A Keyless write follows all before it, so that
// a message comes after the write that it tells of.
func (t *Commands) Stages(requests []Request) (stages [][]int) {
	// earliest holds the first stages in which a key may be read and written.
	type earliest struct{ read, write int }
	keys := map[string]earliest{}
	var room [16][]byte
	floor, publishing := 0, false
	for i, request := range requests {
		args, _, err := parseCommand(withoutBrackets(request.Payload), room[:0])
		row, stage := &commandRow{}, floor
		if err == nil {
			row = cmp.Or(t.lookup(args), row)
		}
		// A run of messages shares a group.
		if request.Keyless && row.publishes() && publishing {
			stage = len(stages) - 1
		} else if request.Blocking || request.Keyless || row.coversDatabase() || err == nil && sortsWithOtherKeys(args) {
			stage, floor = len(stages), len(stages)+1
		}
		publishing = request.Keyless && row.publishes()
		for key := range row.keys(args) {
			if request.Write {
				stage = max(stage, keys[string(key)].write)
			} else {
				stage = max(stage, keys[string(key)].read)
			}
		}
		for key := range row.keys(args) {
			if was := keys[string(key)]; request.Write {
				keys[string(key)] = earliest{read: stage + 1, write: stage}
			} else {
				keys[string(key)] = earliest{was.read, max(was.write, stage+1)}
			}
		}
		if stage == len(stages) {
			stages = append(stages, nil)
		}
		stages[stage] = append(stages[stage], i)
	}
	return stages
}
