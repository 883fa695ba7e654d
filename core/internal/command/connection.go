package command

import "github.com/hashmask-kv/hashmask/core/wire/resp"

func appendOK(dst []byte) []byte { return append(dst, "+OK\r\n"...) }

func ping(r *Runner, dst []byte, args [][]byte) []byte {
	switch len(args) {
	case 1:
		return resp.AppendSimple(dst, "PONG")
	case 2:
		return echo(r, dst, args)
	}
	return resp.AppendError(dst, wrongArity("ping"))
}

func echo(_ *Runner, dst []byte, args [][]byte) []byte { return resp.AppendBulk(dst, args[1]) }

func quit(_ *Runner, dst []byte, _ [][]byte) []byte { return appendOK(dst) }
