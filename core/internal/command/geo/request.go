package geo

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// These are where the options of GEORADIUSBYMEMBER and of GEORADIUS start.
const afterMember, afterPoint = 5, 6

// form is one of the commands that search.
type form struct {
	// options is the place of the first, and stores says that the results may be stored.
	options int
	stores  bool
}

// isGeneral reports whether the shape is among the options, as in GEOSEARCH.
func (f form) isGeneral() bool { return f.options < afterMember }

// request is one call of a form.
type request struct {
	form
	ctx *command.Context
	set scores.Set
	shape
	// These say which options have been seen.
	fromMember, fromPoint, byRadius bool
	withDistance, withScore         bool
	withPoint, takesAny             bool
	// order is 1 for the nearest first, -1 for the farthest, and 0 for neither. count is 0 for all.
	order int
	count int64
	// destination is the key for the results, if it hasDestination.
	destination                    []byte
	hasDestination, storesDistance bool
}

func (r *request) parse(args [][]byte) (problem string) {
	key := args[1]
	if r.isGeneral() && r.stores {
		key, r.destination, r.hasDestination = args[2], args[1], true
	}
	switch {
	case r.set.Open(r.ctx, key):
		return phrase.ErrWrongType
	case r.options == afterPoint:
		if r.centre, problem = parsePoint(args[2:], r.ctx.Spend); problem == "" {
			problem = r.parseCircle(args[4:])
		}
	case r.options == afterMember && r.set.Len() > 0:
		if problem = r.centreOn(args[2]); problem == "" {
			problem = r.parseCircle(args[3:])
		}
	}
	for rest := args[r.options:]; len(rest) > 0 && problem == ""; {
		r.ctx.Spend(work.Item)
		var taken int
		taken, problem = r.parseOption(rest[0], rest[1:])
		rest = rest[1+taken:]
	}
	if problem != "" {
		return problem
	}
	return r.check(args[0])
}

// parseOption returns how many of the arguments after its word an option has taken.
func (r *request) parseOption(word []byte, args [][]byte) (taken int, problem string) {
	switch {
	case phrase.Is(word, "withdist"):
		r.withDistance = true
	case phrase.Is(word, "withhash"):
		r.withScore = true
	case phrase.Is(word, "withcoord"):
		r.withPoint = true
	case phrase.Is(word, "any"):
		r.takesAny = true
	case phrase.Is(word, "asc"):
		r.order = 1
	case phrase.Is(word, "desc"):
		r.order = -1
	case phrase.Is(word, "count") && len(args) > 0:
		var ok bool
		if r.count, ok = resp.ParseInt(args[0]); !ok {
			problem = phrase.ErrNotInteger
		} else if r.count <= 0 {
			problem = "ERR COUNT must be > 0"
		}
		return 1, problem
	case r.isGeneral():
		return r.parseGeneralOption(word, args)
	case r.stores && len(args) > 0 && (phrase.Is(word, "store") || phrase.Is(word, "storedist")):
		r.destination, r.hasDestination, r.storesDistance = args[0], true, phrase.Is(word, "storedist")
		return 1, ""
	default:
		problem = phrase.ErrSyntax
	}
	return 0, problem
}

func (r *request) parseGeneralOption(word []byte, args [][]byte) (taken int, problem string) {
	switch {
	case phrase.Is(word, "storedist") && r.stores:
		r.storesDistance = true
		return 0, ""
	case phrase.Is(word, "frommember") && len(args) >= 1 && !r.fromPoint:
		r.fromMember = true
		return 1, r.centreOn(args[0])
	case phrase.Is(word, "fromlonlat") && len(args) >= 2 && !r.fromMember:
		r.fromPoint = true
		r.centre, problem = parsePoint(args, r.ctx.Spend)
		return 2, problem
	case phrase.Is(word, "byradius") && len(args) >= 2 && !r.isBox:
		r.byRadius = true
		return 2, r.parseCircle(args)
	case phrase.Is(word, "bybox") && len(args) >= 3 && !r.byRadius:
		return 3, r.parseBox(args)
	}
	return 0, phrase.ErrSyntax
}

func (r *request) centreOn(member []byte) (problem string) {
	score, found := r.set.Score(member)
	if !found && r.set.Len() > 0 {
		return "ERR could not decode requested zset member"
	}
	r.centre = pointOf(score)
	return ""
}

func (r *request) parseCircle(args [][]byte) (problem string) {
	radius, ok := scores.Parse(args[0], r.ctx.Spend)
	switch {
	case !ok:
		return "ERR need numeric radius"
	case radius < 0:
		return "ERR radius cannot be negative"
	}
	r.halfWidth, r.halfHeight = radius, radius
	r.unit, problem = parseUnit(args[1])
	return problem
}

func (r *request) parseBox(args [][]byte) (problem string) {
	width, isWidth := scores.Parse(args[0], r.ctx.Spend)
	height, isHeight := scores.Parse(args[1], r.ctx.Spend)
	switch {
	case !isWidth:
		return "ERR need numeric width"
	case !isHeight:
		return "ERR need numeric height"
	case width < 0 || height < 0:
		return "ERR height or width cannot be negative"
	}
	r.isBox, r.halfWidth, r.halfHeight = true, width/2, height/2
	r.unit, problem = parseUnit(args[2])
	return problem
}

// check looks for options that are missing, or do not go together.
func (r *request) check(name []byte) (problem string) {
	const clash = " is not compatible with WITHDIST, WITHHASH and WITHCOORD options"
	switch {
	case r.hasDestination && r.details() > 0 && r.isGeneral():
		return "ERR GEOSEARCHSTORE" + clash
	case r.hasDestination && r.details() > 0:
		return "ERR STORE option in GEORADIUS" + clash
	case r.isGeneral() && !r.fromMember && !r.fromPoint:
		return phrase.Quoting("ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for %s", name)
	case r.isGeneral() && !r.byRadius && !r.isBox:
		return phrase.Quoting("ERR exactly one of BYRADIUS and BYBOX can be specified for %s", name)
	case r.takesAny && r.count == 0:
		return "ERR the ANY argument requires COUNT argument"
	}
	return ""
}

// details counts what the reply has beside each member.
func (r *request) details() (n int) {
	for _, with := range [...]bool{r.withDistance, r.withScore, r.withPoint} {
		if with {
			n++
		}
	}
	return n
}
