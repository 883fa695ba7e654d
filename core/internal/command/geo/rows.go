package geo

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const (
		unit    = " M|KM|FT|MI"
		order   = " [ASC|DESC] [COUNT count [ANY]]"
		with    = order + " [WITHCOORD] [WITHDIST] [WITHHASH]"
		stores  = " [STORE key|STOREDIST key]"
		point   = "key longitude latitude radius" + unit + with
		member  = "key member radius" + unit + with
		general = "key FROMMEMBER member|FROMLONLAT longitude latitude BYRADIUS radius|BYBOX width height" + unit
	)
	look := trait.OneKey("RO access")
	rows := []command.Command{
		command.OnKeys("geoadd", -5, trait.OneKey("RW update"), trait.GrowsSlowly, geoAdd, "key [NX|XX] [CH] longitude latitude member ...", "Store places, and count the new ones"),
		command.OnKeys("geopos", -2, look, trait.ReadOnly, geoPos, "key [member ...]", "Read the coordinates of places"),
		command.OnKeys("geohash", -2, look, trait.ReadOnly, geoHash, "key [member ...]", "Read the geohashes of places"),
		command.OnKeys("geodist", -4, look, trait.ReadOnly, geoDist, "key member member [M|KM|FT|MI]", "Measure the distance between two places"),
		command.OnKeys("geosearch", -7, look, trait.ReadOnly, form{options: 2}.run, general+with, "List the places in a circle or a box"),
		command.OnKeys("geosearchstore", -8, trait.TwoKeys("OW update, RO access"), trait.GrowsSlowly, form{options: 3, stores: true}.run, "destination "+general+order+" [STOREDIST]", "Store the places in a circle or a box"),
		command.OnKeys("georadius", -6, storeKeys(afterPoint), trait.GrowsSlowly, form{options: afterPoint, stores: true}.run, point+stores, "List or store the places around a point"),
		command.OnKeys("georadius_ro", -6, look, trait.ReadOnly, form{options: afterPoint}.run, point, "List the places around a point"),
		command.OnKeys("georadiusbymember", -5, storeKeys(afterMember), trait.GrowsSlowly, form{options: afterMember, stores: true}.run, member+stores, "List or store the places around another"),
		command.OnKeys("georadiusbymember_ro", -5, look, trait.ReadOnly, form{options: afterMember}.run, member, "List the places around another"),
	}
	for i := range rows {
		rows[i].Flags |= trait.Drafted | trait.Recent
	}
	return command.Family{Title: "Places", Group: "geo", Category: "@geo", Rows: rows}
}

// storeKeys are those of a command that may have STORE or STOREDIST among its options. The last one counts.
func storeKeys(options int) trait.Keys {
	keys := trait.OneKey("RO access")
	for _, keyword := range []string{"STORE", "STOREDIST"} {
		keys.Specs = append(keys.Specs, trait.Spec{Access: "OW update", Index: options, Keyword: keyword})
	}
	keys.Find = func(args [][]byte) (last [][]byte) {
		for i := options; i < len(args)-1; i++ {
			if phrase.Is(args[i], "store") || phrase.Is(args[i], "storedist") {
				i++
				last = args[i : i+1]
			}
		}
		return last
	}
	return keys
}
