package dissect

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func quote(data []byte) string {
	const most = 120
	if len(data) > most {
		return fmt.Sprintf("%q… (%d bytes)", data[:most], len(data))
	}
	return strconv.Quote(string(data))
}

// bare shortens and escapes text that is shown without quotes.
func bare(data []byte) string {
	quoted := fmt.Sprintf("%.24q", data)
	return quoted[1 : len(quoted)-1]
}

func nameValue(message []byte) string {
	v, n, err := resp.ParseValue(message)
	switch {
	case err != nil || n == 0:
		return "malformed bytes"
	case (v.Type == resp.Array || v.Type == resp.Push) && len(v.Elems) > 1:
		return bare(v.Elems[0].Bytes) + " " + bare(v.Elems[1].Bytes)
	case v.Type == resp.Array && len(v.Elems) == 1:
		return bare(v.Elems[0].Bytes)
	case v.Type == resp.Error:
		code, _, _ := strings.Cut(bare(v.Bytes), " ")
		return "error " + code
	case v.Type == resp.BulkString:
		return fmt.Sprintf("reply %.24q", v.Bytes)
	}
	return "reply " + valueText(v)
}

func valueText(v resp.Value) string {
	switch v.Type {
	case resp.Null:
		return "nil"
	case resp.Integer:
		return strconv.FormatInt(v.Int, 10)
	case resp.Array, resp.Push:
		return fmt.Sprintf("an array of %d", len(v.Elems))
	}
	return quote(v.Bytes)
}

func showValue(message []byte, show codec.Show) error {
	v, n, err := resp.ParseValue(message)
	switch {
	case err != nil:
		return err
	case n == 0 || n != len(message):
		return codec.ErrMalformed
	case v.Type == resp.Error:
		show("Valkey error", valueText(v))
	case v.Type != resp.Array:
		show("Valkey reply", valueText(v))
	}
	for i, element := range v.Elems {
		if i == 0 {
			show("Valkey command", valueText(element))
		} else {
			show(fmt.Sprintf("argument %d", i), valueText(element))
		}
	}
	return nil
}
