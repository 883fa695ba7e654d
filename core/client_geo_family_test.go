package core_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Distances are stored only under {t}far, which nothing reads but the one template.
const geoTemplates = `geoadd G POINT MEMBER POINT+MEMBER*
geoadd G nx|xx|ch|CH* POINT MEMBER
geoadd G ch* PLACES
zadd G SCORE odd
zrem G MEMBERS
geopos|geohash G MEMBER|odd*
geodist G MEMBER MEMBER UNIT*
georadius|georadius_ro G POINT LENGTH UNIT OPTION*
georadiusbymember|georadiusbymember_ro G MEMBER LENGTH UNIT OPTION*
georadius|georadius|georadius_ro G POINT LENGTH UNIT store+G|STOREDIST+{t}far OPTION*
georadiusbymember G MEMBER LENGTH UNIT store+G|storedist+{t}far asc|count+5|store+G*
geosearch G CENTRE SHAPE OPTION*
geosearch G SHAPE CENTRE asc|desc count 1|3|20|100 withdist
geosearch G OPTION|CENTRE|SHAPE OPTION|CENTRE|SHAPE CENTRE|SHAPE|storedist|store+G*
geosearchstore G G CENTRE SHAPE OPTION*
geosearchstore {t}far G CENTRE SHAPE storedist desc|count+9*
zrange {t}far|G 0 50 withscores`

func init() {
	families = append(families, &family{name: "geo", templates: geoTemplates, words: geoWords, normalise: normaliseGeo})
}

func geoWords(g *generator, name string) (words []string) {
	choose := func(choices string) (words []string) {
		for each := range strings.SplitSeq(g.pick(choices), "+") {
			words = append(words, g.words(each)...)
		}
		return words
	}
	switch name {
	case "G":
		return choose("{t}g {t}g {t}g {t}gg {t}gg K")
	case "UNIT":
		return choose("m km km km KM mi ft km km mi yd")
	case "LENGTH":
		return []string{[]string{fmt.Sprint(g.Float64() * float64(int(1)<<g.IntN(16))), g.pick("0 -1 x inf 1e9 5000")}[g.IntN(8)/7]}
	case "OPTION":
		return choose("withdist withcoord WITHHASH asc desc count+I count+4 count+30 count+7+any any")
	case "CENTRE":
		return choose("frommember+MEMBER fromlonlat+POINT")
	case "SHAPE":
		return choose("byradius+LENGTH+UNIT bybox+LENGTH+LENGTH+UNIT")
	case "POINT":
		if g.IntN(8) == 0 {
			return []string{g.pick("180 -180 0 0 13 181 x inf"), g.pick("85.05112878 -85.05112878 0 0 38 -86")}
		}
		return g.point()
	case "PLACES":
		for range []int{5, 60, 500}[g.IntN(3)] {
			words = append(append(words, g.point()...), fmt.Sprint("m", g.IntN(3000)))
		}
		return words
	}
	return sortedWords(g, name)
}

// point is anywhere, or near or at one of a few, of which some are near the edges of the map.
func (g *generator) point() []string {
	around := [][4]float64{{0, 0, 180, 85}, {13, 38, 2, 2}, {13, 38, 0.001, 0.001}, {13, 38, 0, 0}, {179, -82, 1, 3}, {-179, 70, 1, 15}, {0, 0, 0.1, 0.1}}[g.IntN(7)]
	return []string{fmt.Sprint(around[0] + around[2]*(2*g.Float64()-1)), fmt.Sprint(around[1] + around[3]*(2*g.Float64()-1))}
}

// normaliseGeo forgives the last bits of a stored distance, since C's functions do not always round to the nearest.
func normaliseGeo(args []string, theirs, ours *resp.Value) (changed bool) {
	if !strings.EqualFold(args[0], "zrange") || args[1] != "{t}far" || len(theirs.Elems) != len(ours.Elems) {
		return false
	}
	for i := range theirs.Elems {
		changed = normaliseGeo(args, &theirs.Elems[i], &ours.Elems[i]) || changed
	}
	want, _ := strconv.ParseFloat(string(theirs.Bytes), 64)
	if got, _ := strconv.ParseFloat(string(ours.Bytes), 64); got != want && math.Abs(got-want) < 1e-14*want {
		ours.Bytes, changed = theirs.Bytes, true
	}
	return changed
}
