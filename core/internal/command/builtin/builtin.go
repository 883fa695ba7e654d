package builtin

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/bit"
	"github.com/hashmask-kv/hashmask/core/internal/command/cluster"
	"github.com/hashmask-kv/hashmask/core/internal/command/connection"
	"github.com/hashmask-kv/hashmask/core/internal/command/geo"
	"github.com/hashmask-kv/hashmask/core/internal/command/hash"
	"github.com/hashmask-kv/hashmask/core/internal/command/hyperloglog"
	"github.com/hashmask-kv/hashmask/core/internal/command/key"
	"github.com/hashmask-kv/hashmask/core/internal/command/list"
	"github.com/hashmask-kv/hashmask/core/internal/command/message"
	"github.com/hashmask-kv/hashmask/core/internal/command/multi"
	"github.com/hashmask-kv/hashmask/core/internal/command/scripting"
	"github.com/hashmask-kv/hashmask/core/internal/command/server"
	"github.com/hashmask-kv/hashmask/core/internal/command/set"
	"github.com/hashmask-kv/hashmask/core/internal/command/sorted"
	"github.com/hashmask-kv/hashmask/core/internal/command/sorting"
	"github.com/hashmask-kv/hashmask/core/internal/command/stream"
	"github.com/hashmask-kv/hashmask/core/internal/command/text"
)

// Families returns every family. The busiest come first, and so are found first.
func Families() []command.Family {
	return []command.Family{
		text.Family(),
		key.Family(),
		hash.Family(),
		list.Family(),
		sorted.Family(),
		geo.Family(),
		set.Family(),
		bit.Family(),
		hyperloglog.Family(),
		stream.Family(),
		sorting.Family(),
		scripting.Family(),
		multi.Family(),
		message.Family(),
		connection.Family(),
		server.Family(),
		cluster.Family(),
	}
}

// Table returns the table of all families.
func Table() *command.Table { return command.NewTable(Families()...) }
