package command

import "github.com/hashmask-kv/hashmask/core/internal/host"

// Ahead returns the operands of some commands on a key that may follow in the pipeline. They are a
// guess, to warm rows by before the next call.
func (c *Context) Ahead(key []byte) []host.Operands {
	if c.long {
		return nil
	}
	return c.runner.host.Ahead.Take(key)
}
