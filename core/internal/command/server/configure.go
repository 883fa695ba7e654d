package server

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

const eventsSetting = "notify-keyspace-events"

// ParseConfigSet reads the arguments of CONFIG SET, which has only one setting.
func ParseConfigSet(args [][]byte) (_ topic.Class, problem string) {
	const failed = "ERR CONFIG SET failed (possibly related to argument '%s') - "
	switch {
	case len(args)%2 != 0:
		return 0, phrase.ErrSyntax
	case phrase.Is(args[2], eventsSetting) && len(args) > 4 && phrase.Is(args[4], eventsSetting):
		return 0, phrase.Quoting(failed+"duplicate parameter", args[4])
	case phrase.Is(args[2], eventsSetting) && len(args) > 4:
		args = args[2:]
		fallthrough
	case !phrase.Is(args[2], eventsSetting):
		return 0, phrase.Quoting(failed+"only "+eventsSetting+" can be set here: the rest are flags of hashmask node", args[2])
	}
	const longest = 1024
	classes, ok := topic.ParseClasses(args[3][:min(len(args[3]), longest)])
	if !ok || len(args[3]) > longest {
		return 0, phrase.Quoting(failed+"Invalid event class character. Use 'Ag$lshzxeKEtmdn'.", []byte(eventsSetting))
	}
	return classes, ""
}

func events(ctx *command.NodeContext) string {
	if m := ctx.Node().Map(); m != nil {
		return topic.Class(m.Events).String()
	}
	return ""
}
