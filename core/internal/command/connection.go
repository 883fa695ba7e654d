package command

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// compatibleVersion is the Redis whose replies these are. Clients choose
// features by it.
const compatibleVersion = "7.0.15"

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

func nothing(_ *Runner, dst []byte, _ [][]byte) []byte { return AppendOK(dst) }

func readOnly(on bool) handler {
	return func(r *Runner, dst []byte, _ [][]byte) []byte {
		r.client.readOnly = on
		return AppendOK(dst)
	}
}

func selectDatabase(r *Runner, dst []byte, args [][]byte) []byte {
	switch database, ok := resp.ParseInt(args[1]); {
	case !ok:
		return resp.AppendError(dst, errNotInteger)
	case database < math.MinInt32 || database > math.MaxInt32:
		return resp.AppendError(dst, outOfRange(math.MinInt32, math.MaxInt32))
	case database != 0 && r.client.Standalone:
		return resp.AppendError(dst, errNoDatabase)
	case database != 0:
		return resp.AppendError(dst, "ERR SELECT is not allowed in cluster mode")
	}
	return AppendOK(dst)
}

// greet applies HELLO's arguments.
func (r *Runner) greet(args [][]byte) (problem string) {
	c := r.client
	version, ok := resp.ParseInt(args[0])
	switch {
	case !ok:
		return "ERR Protocol version is not an integer or out of range"
	case version != int64(resp.RESP2) && version != int64(resp.RESP3):
		return "NOPROTO unsupported protocol version"
	}
	for args = args[1:]; len(args) > 0 && problem == ""; {
		switch {
		case is(args[0], "auth") && len(args) > 2:
			problem, args = r.logInAs(args[1], args[2]), args[3:]
		case is(args[0], "setname") && len(args) > 1:
			problem, args = c.setName(args[1]), args[2:]
		default:
			problem = quoting("ERR Syntax error in HELLO option '%s'", args[0])
		}
	}
	if problem == "" && c.LoggedIn {
		c.Version = resp.Version(version)
	}
	return problem
}

func hello(r *Runner, dst []byte, args [][]byte) []byte {
	if len(args) > 1 {
		if problem := r.greet(args[1:]); problem != "" {
			return resp.AppendError(dst, problem)
		}
	}
	if !r.client.LoggedIn {
		return resp.AppendError(dst, errHelloAuth)
	}
	dst = appendTextEntry(appendTextEntry(r.appendMap(dst, 7), "server", "redis"), "version", compatibleVersion)
	dst = resp.AppendInt(resp.AppendBulk(appendIntEntry(dst, "proto", int(r.client.Version)), "id"), r.client.id)
	dst = appendTextEntry(appendTextEntry(dst, "mode", r.client.mode()), "role", "master")
	return resp.AppendArray(resp.AppendBulk(dst, "modules"), 0)
}

// ParseWait reads the arguments of WAIT. A timeout of 0 is none.
func ParseWait(args [][]byte) (backups int64, timeout time.Duration, problem string) {
	backups, backupsOK := resp.ParseInt(args[1])
	milliseconds, timeoutOK := resp.ParseInt(args[2])
	switch {
	case !backupsOK:
		problem = errNotInteger
	case !timeoutOK:
		problem = "ERR timeout is not an integer or out of range"
	case milliseconds < 0:
		problem = "ERR timeout is negative"
	}
	return backups, time.Duration(min(milliseconds, maxLifetime.Milliseconds())) * time.Millisecond, problem
}

// waitInTransaction cannot wait, and no backup has a transaction that is still running.
func waitInTransaction(_ *Runner, dst []byte, args [][]byte) []byte {
	_, _, problem := ParseWait(args)
	return appendCountOr(dst, 0, problem)
}
