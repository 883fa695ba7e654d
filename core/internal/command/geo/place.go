package geo

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

const (
	// detailRoom is more than a distance, a score and two coordinates take in a reply.
	detailRoom = 160
	// printCost is the work of printing a number with a fixed count of decimals.
	printCost = 3 * work.Item
)

func parsePoint(args [][]byte, spend work.Spend) (p point, problem string) {
	spend(work.Visit)
	longitude, isLongitude := scores.Parse(args[0], spend)
	latitude, isLatitude := scores.Parse(args[1], spend)
	switch {
	case !isLongitude || !isLatitude:
		return p, phrase.ErrNotFloat
	case !longitudes.has(longitude) || !latitudes.has(latitude):
		pair := strings.NewReplacer("+", "", "Inf", "inf").Replace(fmt.Sprintf("%f,%f", longitude, latitude))
		return p, "ERR invalid longitude,latitude pair " + pair
	}
	return point{longitude, latitude}, ""
}

func parseUnit(word []byte) (meters float64, problem string) {
	// Valkey reads it as a C string.
	switch word, _, _ = bytes.Cut(word[:min(len(word), 3)], []byte{0}); {
	case phrase.Is(word, "m"):
		return 1, ""
	case phrase.Is(word, "km"):
		return 1000, ""
	case phrase.Is(word, "ft"):
		return 0.3048, ""
	case phrase.Is(word, "mi"):
		return 1609.34, ""
	}
	return 0, "ERR unsupported unit provided. please use M, KM, FT, MI"
}

func geoAdd(ctx *command.Context, dst []byte, args [][]byte) []byte {
	var set scores.Set
	var onlyNew, onlyOld, countsChanged bool
	wrongType, places := set.Open(ctx, args[1]), args[2:]
	for ; len(places) > 0; places = places[1:] {
		nx, xx, ch := phrase.Is(places[0], "nx"), phrase.Is(places[0], "xx"), phrase.Is(places[0], "ch")
		if ctx.Spend(work.Visit); !nx && !xx && !ch {
			break
		}
		onlyNew, onlyOld, countsChanged = onlyNew || nx, onlyOld || xx, countsChanged || ch
	}
	if len(places) == 0 || len(places)%3 != 0 || onlyNew && onlyOld {
		return resp.AppendError(dst, phrase.ErrSyntax)
	}
	var at scores.Place
	count := 0
	for i := 0; i < len(places); i += 3 {
		p, problem := parsePoint(places[i:], ctx.Spend)
		if problem != "" {
			return resp.AppendError(dst, problem)
		}
		set.ReadAhead(places[2:], i, 3)
		found, score := set.Find(&at, places[i+2]), p.score()
		if wrongType || found && (onlyNew || score == at.Score) || !found && onlyOld {
			continue
		}
		if set.Put(&at, score); !found || countsChanged {
			count++
		}
	}
	if wrongType {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	set.Save("zadd")
	return phrase.AppendCount(dst, count)
}

// describe appends an array with something for each member among the arguments.
func describe(ctx *command.Context, dst []byte, args [][]byte, each func(dst []byte, p point, found bool) []byte) []byte {
	var set scores.Set
	if set.Open(ctx, args[1]) {
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	members := args[2:]
	dst = resp.AppendArray(dst, len(members))
	for i, member := range members {
		set.ReadAhead(members, i, 1)
		score, found := set.Score(member)
		needDetailRoom(ctx, dst)
		dst = ctx.Pace(each(dst, pointOf(score), found), work.Item)
	}
	return dst
}

func needDetailRoom(ctx *command.Context, dst []byte) {
	if !ctx.CanReply(dst, detailRoom) {
		ctx.Fail(phrase.ReplyTooLong())
	}
}

func geoPos(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return describe(ctx, dst, args, func(dst []byte, p point, found bool) []byte {
		if !found {
			return ctx.Version().AppendNullArray(dst)
		}
		return appendPoint(ctx, dst, p)
	})
}

func geoHash(ctx *command.Context, dst []byte, args [][]byte) []byte {
	return describe(ctx, dst, args, func(dst []byte, p point, found bool) []byte {
		if !found {
			return ctx.AppendNull(dst)
		}
		name := p.geohash()
		return resp.AppendBulk(dst, name[:])
	})
}

func geoDist(ctx *command.Context, dst []byte, args [][]byte) []byte {
	unit, problem := 1.0, ""
	if len(args) == 5 {
		unit, problem = parseUnit(args[4])
	}
	var set scores.Set
	switch {
	case len(args) > 5:
		return resp.AppendError(dst, phrase.ErrSyntax)
	case problem != "":
		return resp.AppendError(dst, problem)
	case set.Open(ctx, args[1]):
		return resp.AppendError(dst, phrase.ErrWrongType)
	}
	from, hasFrom := set.Score(args[2])
	to, hasTo := set.Score(args[3])
	if !hasFrom || !hasTo {
		return ctx.AppendNull(dst)
	}
	ctx.Spend(distanceCost)
	return appendDistance(ctx, dst, distance(pointOf(from), pointOf(to))/unit)
}

func appendDistance(ctx *command.Context, dst []byte, length float64) []byte {
	var room [32]byte
	return ctx.Pace(resp.AppendBulk(dst, strconv.AppendFloat(room[:0], length, 'f', 4, 64)), printCost)
}

func appendPoint(ctx *command.Context, dst []byte, p point) []byte {
	var room [32]byte
	dst = resp.AppendArray(dst, 2)
	for _, degrees := range [...]float64{p.longitude, p.latitude} {
		text := bytes.TrimSuffix(bytes.TrimRight(strconv.AppendFloat(room[:0], degrees, 'f', 17, 64), "0"), []byte("."))
		dst = scores.AppendNumber(dst, ctx.Version(), text)
	}
	return ctx.Pace(dst, 2*printCost)
}
