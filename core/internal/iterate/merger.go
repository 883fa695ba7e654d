package iterate

import "github.com/hashmask-kv/hashmask/core/wire/resp"

// Merger makes one reply of those that the primaries give to a node-wide command.
type Merger interface {
	// Merge keeps a reply in RESP2 that is no error, and reports whether that is
	// enough. The next primary would start at next, and get args, which it may change.
	Merge(reply []byte, next LeafIndex, args [][]byte) (enough bool)
	// Size returns the bytes of replies that it keeps.
	Size() int
	AppendReply(dst []byte, version resp.Version) []byte
}

// FirstKey is the Merger of a command whose reply is a key or null. It stops at the first key.
type FirstKey struct{ key []byte }

// Merge implements [Merger].
func (f *FirstKey) Merge(reply []byte, _ LeafIndex, _ [][]byte) (enough bool) {
	if key, _, _ := resp.ParseValue(reply); key.Type == resp.BulkString {
		f.key = append([]byte{}, key.Bytes...)
	}
	return f.key != nil
}

// Size implements [Merger].
func (f *FirstKey) Size() int { return len(f.key) }

// AppendReply implements [Merger].
func (f *FirstKey) AppendReply(dst []byte, version resp.Version) []byte {
	if f.key == nil {
		return version.AppendNull(dst)
	}
	return resp.AppendBulk(dst, f.key)
}
