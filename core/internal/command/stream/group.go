package stream

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/streams"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const errGroupNeedsKey = "ERR The XGROUP subcommand requires the key to exist. " +
	"Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically."

// parseGroupOptions reads those of XGROUP CREATE, or of SETID.
func parseGroupOptions(ctx *command.Context, args [][]byte, creates bool) (read int64, makesStream bool, problem string) {
	ctx.Draft()
	read = streams.Unknown
	for i := 5; i < len(args) && problem == ""; i++ {
		switch ctx.Spend(work.Visit); {
		case creates && phrase.Is(args[i], "mkstream"):
			makesStream = true
		case i+1 < len(args) && phrase.Is(args[i], "entriesread"):
			i++
			if read, problem = parseInteger(args[i], phrase.ErrNotInteger); read < streams.Unknown {
				problem = "ERR value for ENTRIESREAD must be positive or -1"
			}
		default:
			problem = badSubcommand("XGROUP", args)
		}
	}
	return read, makesStream, problem
}

// openNamed opens the stream and the group that a subcommand names.
func (s *stream) openNamed(ctx *command.Context, args [][]byte, noKey string) (g streams.Group, problem string) {
	if problem = s.openExisting(ctx, args[2], noKey); problem != "" {
		return g, problem
	}
	g, found := s.Group(args[3])
	if !found {
		return g, noGroup(args[2], args[3])
	}
	return g, ""
}

func createGroup(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	read, makesStream, problem := parseGroupOptions(ctx, args, true)
	if problem == "" {
		problem = s.open(ctx, args[2])
	}
	last, ok := parseID(args[4], 0)
	if isSign(args[4], '$') {
		last, ok = s.Last, true
	}
	switch {
	case problem != "":
	case !s.held.Found && !makesStream:
		problem = errGroupNeedsKey
	case len(args) > 8:
		problem = badSubcommand("XGROUP", args)
	case !ok:
		problem = errID
	case !s.CreateGroup(args[3], last, read):
		problem = "BUSYGROUP Consumer Group name already exists"
	default:
		s.save()
		ctx.Notify(command.StreamEvent, "xgroup-create", args[2])
	}
	return phrase.AppendOKOr(dst, problem)
}

func setGroupID(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	var g streams.Group
	read, _, problem := parseGroupOptions(ctx, args, false)
	if problem == "" {
		g, problem = s.openNamed(ctx, args, errGroupNeedsKey)
	}
	last, ok := parseIDOrEnd(args[4], 0)
	if isSign(args[4], '$') {
		last, ok = s.Last, true
	}
	switch {
	case problem != "":
	case len(args) > 7:
		problem = badSubcommand("XGROUP", args)
	case !ok:
		problem = errID
	case last != g.Last || read != g.Read:
		g.Last, g.Read = last, read
		s.SaveGroup(args[3], &g)
		s.save()
	}
	if problem == "" {
		ctx.Notify(command.StreamEvent, "xgroup-setid", args[2])
	}
	return phrase.AppendOKOr(dst, problem)
}

func destroyGroup(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	if problem := s.openExisting(ctx, args[2], errGroupNeedsKey); problem != "" {
		return resp.AppendError(dst, problem)
	}
	existed := s.DestroyGroup(args[3])
	if s.save(); existed {
		ctx.Notify(command.StreamEvent, "xgroup-destroy", args[2])
	}
	return phrase.AppendBool(dst, existed)
}

func createConsumer(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	g, problem := s.openNamed(ctx, args, errGroupNeedsKey)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	_, existed := s.Consumer(&g, args[4])
	if !existed {
		s.see(ctx, &g, args[4])
		s.save()
	}
	return phrase.AppendBool(dst, !existed)
}

func deleteConsumer(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s stream
	g, problem := s.openNamed(ctx, args, errGroupNeedsKey)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	n := s.DeleteConsumer(&g, args[4])
	if s.save(); s.Changed() {
		ctx.Notify(command.StreamEvent, "xgroup-delconsumer", args[2])
	}
	return phrase.AppendCount(dst, n)
}
