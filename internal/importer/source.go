package importer

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
)

// Source says how to reach a server, or any node of a cluster.
type Source struct {
	Address        string
	User, Password string
	Database       int
	// DatabaseGiven says that the URL chose the database, and so left out the others on purpose.
	DatabaseGiven bool
	// TLS is nil for a plain connection.
	TLS *tls.Config
}

// ParseURL reads redis://[[user]:password@]host[:port][/database]. An error
// quotes no part of it: in a URL that is wrong, any part may be the password.
func ParseURL(text string) (Source, error) {
	const escapes = "write /, ?, # and % in a password as %2F, %3F, %23 and %25"
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil {
		return Source{}, errors.New("the URL is not redis://[[user]:password@]host[:port][/database]; " + escapes)
	}
	var s Source
	switch u.Scheme {
	case "redis", "valkey":
	case "rediss", "valkeys":
		s.TLS = &tls.Config{}
	default:
		return Source{}, errors.New("the URL must start with redis:// or, for TLS, rediss://")
	}
	port, portErr := strconv.ParseUint(cmp.Or(u.Port(), "6379"), 10, 16)
	database, databaseErr := strconv.ParseUint(cmp.Or(strings.TrimPrefix(u.Path, "/"), "0"), 10, 31)
	switch {
	case u.RawQuery != "" || u.Fragment != "" || databaseErr != nil:
		return Source{}, errors.New("only a database number may follow the URL's host; " + escapes)
	case u.Hostname() == "":
		return Source{}, errors.New("the URL names no host")
	case portErr != nil || port == 0:
		return Source{}, errors.New("the URL's port must be from 1 to 65535")
	}
	s.Address, s.Database = net.JoinHostPort(u.Hostname(), strconv.Itoa(int(port))), int(database)
	s.DatabaseGiven, s.User = len(u.Path) > len("/"), u.User.Username()
	s.Password, _ = u.User.Password()
	return s, nil
}

// login returns the command that logs in, or nil. As in redis-cli, a name alone
// is a password.
func (s *Source) login() []string {
	switch {
	case s.User != "" && s.Password != "":
		return []string{"AUTH", s.User, s.Password}
	case s.User != "" || s.Password != "":
		return []string{"AUTH", s.User + s.Password}
	}
	return nil
}
