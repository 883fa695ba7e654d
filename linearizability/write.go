package linearizability

import (
	"bufio"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"unicode/utf8"
)

// formatVersion is the newest version of the history format. Version 1 has the
// kinds up to Increment, and version 2 those up to Scan, in database 0. The oldest that will do is written.
const formatVersion = 3

// failedResult is the result of an increment that changed nothing.
const failedResult = "error"

// record is a line, or a step of a transaction.
type record struct {
	Client   any      `json:"client,omitempty"`
	Database int      `json:"db,omitempty"`
	Op       string   `json:"op"`
	Key      any      `json:"key,omitempty"`
	Field    any      `json:"field,omitempty"`
	Expected any      `json:"expected,omitempty"`
	Value    any      `json:"value,omitempty"`
	IfAbsent bool     `json:"if_absent,omitempty"`
	Holder   any      `json:"holder,omitempty"`
	Token    int64    `json:"token,omitempty"`
	Lifetime int64    `json:"lifetime,omitempty"`
	Delta    any      `json:"delta,omitempty"`
	Elements any      `json:"elements,omitempty"`
	End      any      `json:"end,omitempty"`
	To       any      `json:"to,omitempty"`
	ToEnd    any      `json:"to_end,omitempty"`
	Count    any      `json:"count,omitempty"`
	Start    any      `json:"start,omitempty"`
	Stop     any      `json:"stop,omitempty"`
	Score    any      `json:"score,omitempty"`
	Consumer any      `json:"consumer,omitempty"`
	Steps    []record `json:"steps,omitempty"`
	Call     any      `json:"call,omitempty"`
	Return   any      `json:"return,omitempty"`
	Outcome  string   `json:"outcome,omitempty"`
	Result   any      `json:"result,omitempty"`
}

// Write writes a history as JSON Lines: a version header, then one operation a
// line. It writes nothing if an operation is malformed.
func Write(w io.Writer, history History) error {
	if err := history.validate(); err != nil {
		return err
	}
	buffered := bufio.NewWriter(w)
	encoder := json.NewEncoder(buffered)
	version := 1
	for i := range history {
		if op := &history[i]; op.hasSignature() || op.Database != 0 {
			version = formatVersion
		} else if op.Kind > Increment {
			version = max(version, 2)
		}
	}
	if err := encoder.Encode(map[string]int{"version": version}); err != nil {
		return err
	}
	for i := range history {
		if err := encoder.Encode(recordOf(&history[i])); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

func recordOf(op *Operation) record {
	r := record{Op: op.Kind.String()}
	if op.Kind == Transaction {
		for step := range op.steps() {
			r.Steps = append(r.Steps, stepOf(step))
		}
	} else {
		r = stepOf(op)
	}
	r.Database = op.Database
	if r.Client, r.Call, r.Outcome = op.Client, int64(op.Call), op.Outcome.String(); op.Outcome != Unknown {
		r.Return = int64(op.Return)
	}
	return r
}

func stepOf(op *Operation) record {
	r := record{Op: op.Kind.String(), Key: encodeBytes(op.Key), IfAbsent: op.IfAbsent, Lifetime: int64(op.Lifetime)}
	if s := op.Kind.signature(); s != nil {
		s.encodeArguments(&r, op)
	}
	if op.hasField() {
		r.Field = encodeBytes(op.Field)
	}
	if op.carriesValue() {
		r.Value = encodeBytes(op.Value)
	}
	switch op.Kind {
	case CompareAndSet:
		r.Expected = encodeBytes(op.Expected)
	case Increment, IncrementField:
		r.Delta = op.Delta
	case Lock, Unlock:
		r.Holder, r.Token = encodeBytes(op.Holder), op.Token
	}
	if op.Outcome == OK {
		r.Result = encodeResult(op)
	}
	return r
}

func encodeResult(op *Operation) any {
	list := []any{}
	switch r, kind := op.Result, op.Kind.onCell(); {
	case op.Kind.signature() != nil:
		return op.Kind.signature().encodeResult(&r)
	case op.Kind == Scan:
		for _, key := range r.Keys {
			list = append(list, encodeBytes(key))
		}
		return list
	case op.Kind == GetFields:
		for _, name := range slices.Sorted(maps.Keys(r.Fields)) {
			list = append(list, encodeBytes(name), encodeBytes(r.Fields[name]))
		}
		return list
	case kind == Get && r.Found:
		return encodeBytes(r.Value)
	case kind == Get:
		return json.RawMessage("null")
	case kind == Delete, op.Kind == SetField:
		return r.Found
	case kind == Increment && r.Failed:
		return failedResult
	case kind == Increment, kind == Lock && r.Applied:
		return r.Number
	case op.conditional():
		return r.Applied
	}
	return nil
}

func encodeBytes(text string) any {
	if utf8.ValidString(text) {
		return text
	}
	return map[string][]byte{"base64": []byte(text)}
}
