package linearizability

import (
	"bufio"
	"encoding/json"
	"io"
	"unicode/utf8"
)

// formatVersion is the version of the history format that this package writes,
// and the newest that it reads.
const formatVersion = 1

// failedResult is the result of an increment that changed nothing.
const failedResult = "error"

type record struct {
	Client   int    `json:"client"`
	Op       string `json:"op"`
	Key      any    `json:"key"`
	Expected any    `json:"expected,omitempty"`
	Value    any    `json:"value,omitempty"`
	IfAbsent bool   `json:"if_absent,omitempty"`
	Lifetime int64  `json:"lifetime,omitempty"`
	Delta    any    `json:"delta,omitempty"`
	Call     int64  `json:"call"`
	Return   any    `json:"return,omitempty"`
	Outcome  string `json:"outcome"`
	Result   any    `json:"result,omitempty"`
}

// Write writes a history as JSON Lines: a version header, then one operation a
// line. It writes nothing if an operation is malformed.
func Write(w io.Writer, history History) error {
	if err := history.validate(); err != nil {
		return err
	}
	buffered := bufio.NewWriter(w)
	encoder := json.NewEncoder(buffered)
	if err := encoder.Encode(map[string]int{"version": formatVersion}); err != nil {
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
	r := record{
		Client: op.Client, Op: op.Kind.String(), Key: encodeBytes(op.Key), IfAbsent: op.IfAbsent,
		Lifetime: int64(op.Lifetime), Call: int64(op.Call), Outcome: op.Outcome.String(),
	}
	if op.carriesValue() {
		r.Value = encodeBytes(op.Value)
	}
	if op.Kind == CompareAndSet {
		r.Expected = encodeBytes(op.Expected)
	}
	if op.Kind == Increment {
		r.Delta = op.Delta
	}
	if op.Outcome != Unknown {
		r.Return = int64(op.Return)
	}
	if op.Outcome == OK {
		r.Result = encodeResult(op)
	}
	return r
}

func encodeResult(op *Operation) any {
	switch r := op.Result; {
	case op.Kind == Get && r.Found:
		return encodeBytes(r.Value)
	case op.Kind == Get:
		return json.RawMessage("null")
	case op.Kind == Delete:
		return r.Found
	case op.Kind == Increment && r.Failed:
		return failedResult
	case op.Kind == Increment:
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
