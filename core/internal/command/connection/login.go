package connection

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Error texts about the login, as Redis has them.
const (
	errWrongPass = "WRONGPASS invalid username-password pair or user is disabled."
	errHelloAuth = "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> " +
		"option can be used to authenticate the client and select the RESP protocol version at the same time"
)

func logInAs(ctx *command.NodeContext, user, password []byte) (problem string) {
	if !ctx.Client().LogInAs(user, password) {
		return errWrongPass
	}
	return ""
}

func auth(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	switch {
	case len(args) == 2 && !ctx.Client().HasPassword():
		return resp.AppendError(dst, "ERR AUTH <password> called without any password configured for the default user. "+
			"Are you sure your configuration is correct?")
	case len(args) == 2:
		return phrase.AppendOKOr(dst, logInAs(ctx, []byte("default"), args[1]))
	case len(args) == 3:
		return phrase.AppendOKOr(dst, logInAs(ctx, args[1], args[2]))
	}
	return resp.AppendError(dst, phrase.ErrSyntax)
}

// greet applies HELLO's arguments.
func greet(ctx *command.NodeContext, args [][]byte) (problem string) {
	c := ctx.Client()
	version, ok := resp.ParseInt(args[0])
	switch {
	case !ok:
		return "ERR Protocol version is not an integer or out of range"
	case version != int64(resp.RESP2) && version != int64(resp.RESP3):
		return "NOPROTO unsupported protocol version"
	}
	for args = args[1:]; len(args) > 0 && problem == ""; {
		ctx.Spend(lineCost)
		switch {
		case phrase.Is(args[0], "auth") && len(args) > 2:
			problem, args = logInAs(ctx, args[1], args[2]), args[3:]
		case phrase.Is(args[0], "setname") && len(args) > 1:
			problem, args = setName(c, args[1]), args[2:]
		default:
			problem = phrase.Quoting("ERR Syntax error in HELLO option '%s'", args[0])
		}
	}
	if problem == "" && c.LoggedIn() {
		c.Version = resp.Version(version)
	}
	return problem
}

func hello(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	if len(args) > 1 {
		if problem := greet(ctx, args[1:]); problem != "" {
			return resp.AppendError(dst, problem)
		}
	}
	if !ctx.Client().LoggedIn() {
		return resp.AppendError(dst, errHelloAuth)
	}
	dst = phrase.AppendTextEntry(phrase.AppendTextEntry(ctx.AppendMap(dst, 7), "server", "redis"), "version", command.CompatibleVersion)
	dst = resp.AppendInt(resp.AppendBulk(phrase.AppendIntEntry(dst, "proto", int(ctx.Client().Version)), "id"), ctx.Client().ID)
	dst = phrase.AppendTextEntry(phrase.AppendTextEntry(dst, "mode", ctx.Client().Mode()), "role", "master")
	return resp.AppendArray(resp.AppendBulk(dst, "modules"), 0)
}
