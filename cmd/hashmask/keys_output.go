package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/spf13/cobra"
)

// jsonText is any bytes. In JSON it is a string if they are UTF-8, and else {"base64": "..."}.
type jsonText string

func (t jsonText) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(t)) {
		return json.Marshal(string(t))
	}
	return json.Marshal(map[string][]byte{"base64": []byte(t)})
}

// writeJSONLine also escapes the characters that JSON allows but a terminal would act on.
func writeJSONLine(w io.Writer, value any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	line := make([]byte, 0, len(encoded)+1)
	for _, r := range string(encoded) {
		if unicode.IsGraphic(r) {
			line = utf8.AppendRune(line, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			line = fmt.Appendf(line, `\u%04x`, unit)
		}
	}
	_, err = w.Write(append(line, '\n'))
	return err
}

func addJSONFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print the result as one line of JSON")
}

// valueOutput prints the result of a command on keys.
type valueOutput struct {
	cmd    *cobra.Command
	asJSON *bool
	raw    bool
}

func newOutput(cmd *cobra.Command, asJSON *bool) *valueOutput {
	return &valueOutput{cmd: cmd, asJSON: asJSON}
}

func addOutputFlags(cmd *cobra.Command) *valueOutput {
	o := newOutput(cmd, addJSONFlag(cmd))
	cmd.Flags().BoolVar(&o.raw, "raw", false, "leave out the final newline")
	cmd.MarkFlagsMutuallyExclusive("json", "raw")
	return o
}

// print writes a result in one of its two forms. A plain nil prints nothing.
func (o *valueOutput) print(plain, structured any) error {
	out := o.cmd.OutOrStdout()
	if *o.asJSON {
		return writeJSONLine(out, structured)
	}
	if plain == nil {
		return nil
	}
	text := appendLines(nil, plain)
	if o.raw {
		text = bytes.TrimSuffix(text, []byte("\n"))
	}
	if isTerminal(out) {
		text = []byte(escapeControls(string(text), "\n\t"))
	}
	_, err := out.Write(text)
	return err
}

// appendLines gives each element of a list a line, which is empty for a nil.
func appendLines(dst []byte, value any) []byte {
	switch value := value.(type) {
	case nil:
		return append(dst, '\n')
	case []any:
		for _, element := range value {
			dst = appendLines(dst, element)
		}
		return dst
	}
	return fmt.Appendln(dst, value)
}
