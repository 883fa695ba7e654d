package importer

import (
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// countDatabases adds the sizes of a server's databases to counts, and reports
// whether those are all. It leaves the connection on its own database.
func (c *conn) countDatabases(info fields, counts map[int]int64) (all bool, err error) {
	if info.has("# Keyspace") {
		for name := range info {
			digits, found := strings.CutPrefix(name, "db")
			if database, err := strconv.Atoi(digits); found && err == nil {
				counts[database] += info.part(name, "keys")
			}
		}
		return true, nil
	}
	moved := false
	for database := range maxDatabases {
		if database == c.database {
			continue
		}
		replies, err := c.inquire([]string{"SELECT", strconv.Itoa(database)}, []string{"DBSIZE"})
		if err != nil {
			return false, err
		}
		moved = moved || replies[0].Type != resp.Error
		if replies[0].Type == resp.Error || replies[1].Type != resp.Integer {
			all = says(replies[0], "out of range") || says(replies[0], "cluster mode")
			break
		}
		counts[database] += replies[1].Int
	}
	if moved {
		_, err = c.ask(resp.SimpleString, "SELECT", strconv.Itoa(c.database))
	}
	return all, err
}
