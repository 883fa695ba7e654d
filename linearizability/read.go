package linearizability

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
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

// stepFields are those that a step of a transaction may have, and lineFields a line.
var (
	stepFields = []string{
		"op", "key", "field", "value", "expected", "if_absent", "lifetime", "delta", "result",
		"elements", "to", "end", "to_end", "count", "start", "stop", "score", "consumer",
	}
	lineFields = append([]string{"client", "db", "call", "return", "outcome", "holder", "token", "steps"}, stepFields...)
)

func parseOperation(f *fields) (Operation, error) {
	f.rejectUnknown(lineFields...)
	op := Operation{Client: f.client(), Kind: Kind(f.choice("op", kindNames))}
	if op.Kind != Transaction {
		op.Key = f.bytes("key")
	}
	if f.has("db") {
		// A number that an int cannot hold must not wrap into range.
		op.Database = int(max(math.MinInt32, min(f.integer("db"), math.MaxInt32)))
	}
	op.Call, op.Outcome = time.Duration(f.integer("call")), Outcome(f.choice("outcome", outcomeNames))
	if op.Kind == 0 || op.Outcome == 0 {
		return op, f.err()
	}
	if op.Outcome != Unknown || f.has("return") {
		op.Return = time.Duration(f.integer("return"))
		if len(f.problems) == 0 && op.Return < op.Call {
			f.fail("return (%d) is before call (%d)", op.Return, op.Call)
		}
	}
	if parseRest(f, &op, op.Outcome); len(f.problems) == 0 {
		return op, op.validate()
	}
	return op, f.err()
}

// parseRest reads what depends on the kind.
func parseRest(f *fields, op *Operation, outcome Outcome) {
	if op.Kind == Transaction {
		op.Steps = parseSteps(f, outcome)
	} else if parseArguments(f, op); outcome == OK {
		op.Result = parseResult(f, op)
	}
	f.rejectUnread(fmt.Sprintf("op %q with outcome %q", op.Kind, outcome))
}

// stepNames is kindNames with gaps for the kinds that cannot be steps.
var stepNames = slices.Concat(kindNames[:Transaction], make([]string, Push-Transaction), kindNames[Push:])

// parseSteps stops at the first bad step.
func parseSteps(f *fields, outcome Outcome) (steps []Operation) {
	for i, raw := range f.list("steps") {
		inner, err := parseFields(string(raw))
		if err == nil {
			inner.rejectUnknown(stepFields...)
			step := Operation{Kind: Kind(inner.choice("op", stepNames)), Key: inner.bytes("key")}
			if step.Kind != 0 {
				parseRest(inner, &step, outcome)
			}
			steps, err = append(steps, step), inner.err()
		}
		if err != nil {
			f.fail("step %d: %v", i+1, err)
			break
		}
	}
	return steps
}

func parseArguments(f *fields, op *Operation) {
	if s := op.Kind.signature(); s != nil {
		s.parseArguments(f, op)
	}
	if op.hasField() {
		op.Field = f.bytes("field")
	}
	if op.carriesValue() {
		op.Value = f.bytes("value")
	}
	if op.takesLifetime() && f.has("lifetime") {
		op.Lifetime = time.Duration(f.integer("lifetime"))
	}
	switch op.Kind {
	case Set:
		op.IfAbsent = f.has("if_absent") && f.boolean("if_absent")
	case CompareAndSet:
		op.Expected = f.bytes("expected")
	case Increment, IncrementField:
		op.Delta = 1
		if f.has("delta") {
			op.Delta = f.integer("delta")
		}
	case Lock, Unlock:
		if op.Holder = f.bytes("holder"); f.has("token") {
			op.Token = f.integer("token")
		}
	}
}

func parseHash(f *fields, name string) map[string]string {
	list, hash := f.bytesList(name), map[string]string{}
	for i := 1; i < len(list); i += 2 {
		hash[list[i-1]] = list[i]
	}
	if 2*len(hash) != len(list) {
		f.fail("field %q must list each of the hash's fields once, followed by its value", name)
	}
	return hash
}

func parseResult(f *fields, op *Operation) Result {
	const name = "result"
	switch kind := op.Kind.onCell(); {
	case op.Kind.signature() != nil:
		return op.Kind.signature().parseResult(f, name)
	case op.Kind == Scan:
		return Result{Keys: f.bytesList(name)}
	case op.Kind == GetFields:
		return Result{Fields: parseHash(f, name)}
	case kind == Get && f.takeIf(name, "null"), kind == Lock && f.takeIf(name, "false"):
		return Result{}
	case kind == Get:
		return Result{Found: true, Value: f.bytes(name)}
	case kind == Delete, op.Kind == SetField:
		return Result{Found: f.boolean(name)}
	case kind == Increment && f.takeIf(name, `"`+failedResult+`"`):
		return Result{Failed: true}
	case kind == Increment, kind == Lock:
		return Result{Applied: kind == Lock, Number: f.integer(name)}
	case op.conditional():
		return Result{Applied: f.boolean(name)}
	}
	f.takeIf(name, "true")
	return Result{}
}
