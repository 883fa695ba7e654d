// Package remove deletes a key as DEL does.
package remove

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Key reports whether there was a live item, and if so announces that it has gone.
func Key(ctx *command.Context, key []byte) bool {
	found := ctx.Delete(key)
	if found {
		ctx.Notify(command.GenericEvent, "del", key)
	}
	return found
}
