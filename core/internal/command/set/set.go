package set

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/listing"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/sets"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func wrongType(dst []byte) []byte { return resp.AppendError(dst, phrase.ErrWrongType) }

func sAdd(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	before, members := s.Len(), args[2:]
	for i, member := range members {
		s.ReadAhead(members, i)
		s.Add(member)
	}
	if s.Len() > before {
		ctx.Notify(command.SetEvent, "sadd", args[1])
		s.Save()
	}
	return phrase.AppendCount(dst, s.Len()-before)
}

func sRem(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	before, members := s.Len(), args[2:]
	for i, member := range members {
		s.ReadAhead(members, i)
		s.Remove(member)
	}
	if s.Len() < before {
		ctx.Notify(command.SetEvent, "srem", args[1])
		s.Save()
	}
	return phrase.AppendCount(dst, before-s.Len())
}

func sIsMember(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	return phrase.AppendBool(dst, s.Has(args[2]))
}

func sMIsMember(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	members := args[2:]
	dst = resp.AppendArray(dst, len(members))
	for i, member := range members {
		s.ReadAhead(members, i)
		dst = ctx.Pace(phrase.AppendBool(dst, s.Has(member)), work.Visit)
	}
	return dst
}

func sCard(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	return phrase.AppendCount(dst, s.Len())
}

func sMembers(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	if s.Open(ctx, args[1]) {
		return wrongType(dst)
	}
	return appendSet(ctx, dst, &s)
}

func appendSet(ctx *command.Context, dst []byte, s *sets.Set) []byte {
	dst = ctx.Version().AppendSet(dst, s.Len())
	for member := range s.All() {
		dst = ctx.Pace(ctx.AppendElement(dst, member), work.Visit)
	}
	return dst
}

func sMove(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var from, to sets.Set
	switch member := args[3]; {
	case from.Open(ctx, args[1]), from.Len() > 0 && to.Open(ctx, args[2]):
		return wrongType(dst)
	case ctx.Spend.Equal(args[1], args[2]):
		return phrase.AppendBool(dst, from.Has(member))
	case !from.Remove(member):
		return phrase.AppendBool(dst, false)
	}
	ctx.Notify(command.SetEvent, "srem", args[1])
	if from.Save(); to.Add(args[3]) {
		ctx.Notify(command.SetEvent, "sadd", args[2])
		to.Save()
	}
	return phrase.AppendBool(dst, true)
}

func sPop(ctx *command.Context, dst []byte, args [][]byte) []byte {
	count, ok := int64(1), true
	if len(args) == 3 {
		count, ok = resp.ParseInt(args[2])
	}
	var s sets.Set
	switch {
	case len(args) > 3:
		return resp.AppendError(dst, phrase.ErrSyntax)
	case !ok || count < 0:
		return resp.AppendError(dst, "ERR value is out of range, must be positive")
	case s.Open(ctx, args[1]):
		return wrongType(dst)
	case len(args) == 2 && s.Len() == 0:
		return ctx.AppendNull(dst)
	case len(args) == 3 && count >= int64(s.Len()):
		dst = appendSet(ctx, dst, &s)
		if s.Len() > 0 {
			ctx.Notify(command.SetEvent, "spop", args[1])
			remove.Key(ctx, args[1])
		}
		return dst
	case len(args) == 3:
		dst = ctx.Version().AppendSet(dst, int(count))
	}
	for range count {
		dst = ctx.AppendElement(dst, s.Pop())
	}
	if count > 0 {
		ctx.Notify(command.SetEvent, "spop", args[1])
		s.Save()
	}
	return dst
}

func sRandMember(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	sample, problem := browse.ParseSample(args, "")
	switch {
	case problem != "":
		return resp.AppendError(dst, problem)
	case s.Open(ctx, args[1]):
		return wrongType(dst)
	}
	return sample.Reply(ctx, dst, s.Source())
}

func sScan(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var s sets.Set
	var scan browse.Scan
	isOther := s.Open(ctx, args[1])
	if problem := scan.Start(ctx, args, listing.NoExtra, s.Len() > 0, isOther); problem != "" {
		return resp.AppendError(dst, problem)
	}
	s.Scan(&scan)
	return scan.Reply(dst)
}
