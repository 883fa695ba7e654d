package linearizability

import "io"

// Check judges a history. The error is for a malformed operation or option.
func Check(history History, options Options) (Report, error) {
	if err := options.validate(); err != nil {
		return Report{Index: -1}, err
	}
	return Report{Index: -1, Explanation: "The history was not searched."}, history.validate()
}

// WriteHTML writes porcupine's view of the offending key, or of all keys on a pass.
func WriteHTML(w io.Writer, history History, options Options) error { return io.ErrNoProgress }

// Read parses a history in JSON Lines.
func Read(r io.Reader) (History, error) { return nil, io.ErrNoProgress }

// Write writes a history as JSON Lines.
func Write(w io.Writer, history History) error { return io.ErrNoProgress }
