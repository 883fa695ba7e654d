package linearizability

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/internal/textfile"
)

const (
	maxFileBytes = 1 << 30
	// maxBadLines is how many bad lines an error names. The rest are counted.
	maxBadLines = 20
)

var errNewerVersion = errors.New("a newer version of Hashmask is needed to read it")

// Read parses a history in JSON Lines, as docs/histories.md describes it. The
// error names each bad line and its cause, one a line. A history without
// operations is an error, as it would pass any check.
func Read(r io.Reader) (History, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxFileBytes {
		return nil, errors.New("the history is larger than 1 GiB; split it by key")
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	return parseLines(text)
}

func parseLines(text string) (History, error) {
	var history History
	var problems []error
	number, bad := 0, 0
	for line := range strings.Lines(text) {
		number++
		op, ok, err := parseLine(strings.TrimSpace(line))
		switch {
		case errors.Is(err, errNewerVersion):
			return nil, fmt.Errorf("line %d: %w", number, err)
		case err != nil:
			if bad++; bad <= maxBadLines {
				problems = append(problems, fmt.Errorf("line %d: %w", number, err))
			}
		case ok:
			op.Line = number
			history = append(history, op)
		}
	}
	if bad > maxBadLines {
		problems = append(problems, fmt.Errorf("and %s", counted(bad-maxBadLines, "more bad line")))
	}
	if bad > 0 {
		return nil, errors.Join(problems...)
	}
	if len(history) == 0 {
		return nil, errors.New("the history has no operations")
	}
	return history, nil
}

// parseLine reports false for a blank line or a header. A header may come
// anywhere, so that files can be joined end to end.
func parseLine(line string) (Operation, bool, error) {
	if line == "" {
		return Operation{}, false, nil
	}
	f, err := parseFields(line)
	if err != nil {
		return Operation{}, false, err
	}
	if f.has("version") {
		return Operation{}, false, checkHeader(f)
	}
	op, err := parseOperation(f)
	return op, true, err
}

func checkHeader(f *fields) error {
	switch version := f.integer("version"); {
	case version > formatVersion:
		return fmt.Errorf("the history is in format version %d, not %d: %w", version, formatVersion, errNewerVersion)
	case version < 1 && len(f.problems) == 0:
		return fmt.Errorf("there is no format version %d", version)
	}
	f.rejectUnread("the version header")
	return f.err()
}

func parseOperation(f *fields) (Operation, error) {
	f.rejectUnknown("client", "op", "key", "value", "expected", "if_absent", "lifetime", "delta", "call", "return", "outcome", "result")
	op := Operation{
		Client:  f.client(),
		Kind:    Kind(f.choice("op", kindNames)),
		Key:     f.bytes("key"),
		Call:    time.Duration(f.integer("call")),
		Outcome: Outcome(f.choice("outcome", outcomeNames)),
	}
	if op.Kind == 0 || op.Outcome == 0 {
		return op, f.err()
	}
	if op.Outcome != Unknown || f.has("return") {
		op.Return = time.Duration(f.integer("return"))
		if len(f.problems) == 0 && op.Return < op.Call {
			f.fail("return (%d) is before call (%d)", op.Return, op.Call)
		}
	}
	parseArguments(f, &op)
	if op.Outcome == OK {
		op.Result = parseResult(f, &op)
	}
	f.rejectUnread(fmt.Sprintf("op %q with outcome %q", op.Kind, op.Outcome))
	return op, f.err()
}

func parseArguments(f *fields, op *Operation) {
	if op.carriesValue() {
		op.Value = f.bytes("value")
		if f.has("lifetime") {
			if op.Lifetime = time.Duration(f.integer("lifetime")); op.Lifetime < 0 {
				f.fail("the lifetime is negative")
			}
		}
	}
	switch op.Kind {
	case Set:
		op.IfAbsent = f.has("if_absent") && f.boolean("if_absent")
	case CompareAndSet:
		op.Expected = f.bytes("expected")
	case Increment:
		op.Delta = 1
		if f.has("delta") {
			op.Delta = f.integer("delta")
		}
	}
}

func parseResult(f *fields, op *Operation) Result {
	const name = "result"
	switch {
	case op.Kind == Get && f.takeIf(name, "null"):
		return Result{}
	case op.Kind == Get:
		return Result{Found: true, Value: f.bytes(name)}
	case op.Kind == Delete:
		return Result{Found: f.boolean(name)}
	case op.Kind == Increment && f.takeIf(name, `"`+failedResult+`"`):
		return Result{Failed: true}
	case op.Kind == Increment:
		return Result{Number: f.integer(name)}
	case op.conditional():
		return Result{Applied: f.boolean(name)}
	}
	f.takeIf(name, "true")
	return Result{}
}
