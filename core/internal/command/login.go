package command

import (
	"crypto/hmac"
	"crypto/sha256"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Error texts about the login, as Redis has them.
const (
	NoAuth       = "NOAUTH Authentication required."
	errWrongPass = "WRONGPASS invalid username-password pair or user is disabled."
	errHelloAuth = "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> " +
		"option can be used to authenticate the client and select the RESP protocol version at the same time"
)

// RequirePassword makes new clients log in, unless password is empty.
func (r *Runner) RequirePassword(password string) {
	if password != "" {
		r.password = new(sha256.Sum256([]byte(password)))
	}
}

// HasPassword reports whether clients have to log in.
func (r *Runner) HasPassword() bool { return r.password != nil }

// LogIn reports whether the password is right, as any is if none is required.
// Comparing digests hides the length too.
func (r *Runner) LogIn(client *Client, password []byte) bool {
	if digest := sha256.Sum256(password); r.password != nil && !hmac.Equal(digest[:], r.password[:]) {
		client.WrongPasswords++
		return false
	}
	client.LoggedIn = true
	return true
}

// BeforeLogin reports whether a client that has not logged in may run the command.
func (c *Command) BeforeLogin() bool {
	return c.Name == "auth" || c.Name == "hello" || c.Route == Quit || c.Route == Reset
}

// logInAs lets in the one user that there is.
func (r *Runner) logInAs(user, password []byte) (problem string) {
	if string(user) != "default" {
		r.client.WrongPasswords++
		return errWrongPass
	}
	if !r.LogIn(r.client, password) {
		return errWrongPass
	}
	return ""
}

func auth(r *Runner, dst []byte, args [][]byte) []byte {
	switch {
	case len(args) == 2 && !r.HasPassword():
		return resp.AppendError(dst, "ERR AUTH <password> called without any password configured for the default user. "+
			"Are you sure your configuration is correct?")
	case len(args) == 2:
		return appendOKOr(dst, r.logInAs([]byte("default"), args[1]))
	case len(args) == 3:
		return appendOKOr(dst, r.logInAs(args[1], args[2]))
	}
	return resp.AppendError(dst, errSyntax)
}
