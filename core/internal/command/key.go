package command

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func del(r *Runner, dst []byte, args [][]byte) []byte {
	var count int64
	for _, key := range args[1:] {
		if r.tx.Delete(store.Named, key) {
			count++
		}
	}
	return resp.AppendInt(dst, count)
}

func exists(r *Runner, dst []byte, args [][]byte) []byte {
	var count int64
	for _, key := range args[1:] {
		if _, found := r.tx.Get(store.Named, key); found {
			count++
		}
	}
	return resp.AppendInt(dst, count)
}

func ttl(r *Runner, dst []byte, args [][]byte) []byte {
	return resp.AppendInt(dst, r.timeToLive(args[1], time.Second))
}

func pttl(r *Runner, dst []byte, args [][]byte) []byte {
	return resp.AppendInt(dst, r.timeToLive(args[1], time.Millisecond))
}

func (r *Runner) timeToLive(key []byte, unit time.Duration) int64 {
	const absent, endless = -2, -1
	item, found := r.tx.Get(store.Named, key)
	switch {
	case !found:
		return absent
	case item.Deadline == 0:
		return endless
	}
	return int64((item.Deadline - r.tx.Now()).Round(unit) / unit)
}
