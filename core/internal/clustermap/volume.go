package clustermap

import "github.com/hashmask-kv/hashmask/core/internal/codec"

// Volume is what a member last said of the room on its disk. It steers the planner
// and informs operators; safety never rests on it. It is empty under cluster version 1.
type Volume struct {
	// Free and Total are bytes. Total is 0 if nothing is known.
	Free, Total int64
	// Full says that its buckets refuse to grow.
	Full bool
	// Low says that it takes back only the buckets that it is absent from, and Closed not even those.
	Low, Closed bool
}

func (v Volume) append(dst []byte) []byte {
	if dst = codec.Uint(dst, v.Total); v.Total == 0 {
		return dst
	}
	return codec.Bool(codec.Bool(codec.Bool(codec.Uint(dst, v.Free), v.Full), v.Low), v.Closed)
}

func readVolume(r *codec.Reader) (v Volume) {
	if v.Total = int64(r.Uint()); v.Total != 0 {
		v.Free, v.Full, v.Low, v.Closed = int64(r.Uint()), r.Bool(), r.Bool(), r.Bool()
	}
	if v.Total < 0 || v.Free < 0 {
		r.Fail()
	}
	return v
}
