package workload

import (
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	lin "github.com/hashmask-kv/hashmask/linearizability"
)

var commandNames = []string{
	lin.Get: "GET", lin.Set: "SET", lin.Delete: "DEL", lin.CompareAndSet: "SET", lin.Increment: "INCR", lin.GetField: "HGET",
	lin.SetField: "HSET", lin.DeleteField: "HDEL", lin.IncrementField: "HINCRBY", lin.GetFields: "HGETALL", lin.Expire: "PEXPIRE",
}

// appendOperation appends an operation on one key as a Valkey command.
func appendOperation(dst []byte, op *lin.Operation) []byte {
	args := append(make([]string, 0, 7), commandNames[op.Kind], op.Key)
	for _, arg := range [...]string{op.Field, op.Value} {
		if arg != "" {
			args = append(args, arg)
		}
	}
	switch {
	case op.IfAbsent:
		args = append(args, "NX")
	case op.Kind == lin.CompareAndSet:
		args = append(args, "IFEQ", op.Expected)
	case op.Kind == lin.IncrementField:
		args = append(args, "1")
	}
	if op.Lifetime != 0 {
		if op.Kind != lin.Expire {
			args = append(args, "PX")
		}
		args = append(args, strconv.FormatInt(int64(op.Lifetime/time.Millisecond), 10))
	}
	return resp.AppendCommand(dst, args...)
}

// takeResult reads an operation's result from a Valkey reply, and reports whether that fits.
func takeResult(op *lin.Operation, reply resp.Value) bool {
	switch r := &op.Result; op.Kind {
	case lin.Get, lin.GetField:
		r.Found, r.Value = reply.Type == resp.BulkString, string(reply.Bytes)
		return r.Found || reply.Type == resp.Null
	case lin.Delete, lin.DeleteField, lin.Expire, lin.SetField:
		// HSET counts the fields that it did not find.
		r.Found = reply.Int == 1 != (op.Kind == lin.SetField)
		return reply.Type == resp.Integer && (reply.Int == 0 || reply.Int == 1)
	case lin.Increment, lin.IncrementField:
		r.Number = reply.Int
		return reply.Type == resp.Integer
	case lin.GetFields:
		r.Fields = map[string]string{}
		for i := 1; i < len(reply.Elems); i += 2 {
			r.Fields[string(reply.Elems[i-1].Bytes)] = string(reply.Elems[i].Bytes)
		}
		return reply.Type == resp.Array && len(reply.Elems) == 2*len(r.Fields)
	default:
		r.Applied = reply.Type == resp.SimpleString && string(reply.Bytes) == "OK"
		return r.Applied || reply.Type == resp.Null && (op.IfAbsent || op.Kind == lin.CompareAndSet)
	}
}

// IsWrite reports whether an operation of the clients may change something.
func IsWrite(op *lin.Operation) bool {
	switch op.Kind {
	case lin.Get, lin.GetField, lin.GetFields, lin.Scan, lin.Length, lin.GetRange,
		lin.ListRange, lin.IsMember, lin.Members, lin.Rank, lin.ScoredRange, lin.EntryRange, lin.Pending:
		return false
	case lin.Transaction:
		return IsWrite(&op.Steps[len(op.Steps)-1])
	}
	return true
}
