package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// fields holds the lines of INFO or CLUSTER INFO by name, and each heading with an empty value.
type fields map[string]string

func fieldsOf(replies ...resp.Value) fields {
	f := fields{}
	for _, reply := range replies {
		for line := range strings.Lines(textOf(reply)) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
			f[name] = value
		}
	}
	return f
}

func textOf(reply resp.Value) string {
	if reply.Type != resp.BulkString {
		return ""
	}
	return string(reply.Bytes)
}

func (f fields) has(name string) bool {
	_, found := f[name]
	return found
}

func (f fields) number(name string) int64 {
	n, _ := strconv.ParseInt(f[name], 10, 64)
	return n
}

// part returns one number of a line such as "db0:keys=3,expires=1", or 0.
func (f fields) part(name, part string) int64 {
	for pair := range strings.SplitSeq(f[name], ",") {
		if digits, found := strings.CutPrefix(pair, part+"="); found {
			n, _ := strconv.ParseInt(digits, 10, 64)
			return n
		}
	}
	return 0
}

// status is what one server says of itself at one moment.
type status struct {
	address string
	info    fields
	// keys is the size of the database, or -1 if the server does not tell.
	keys int64
}

func (c *conn) status() (*status, error) {
	replies, err := c.inquire([]string{"INFO"}, []string{"INFO", "commandstats"}, []string{"DBSIZE"})
	if err != nil {
		return nil, err
	}
	s := &status{address: c.address, info: fieldsOf(replies[:2]...), keys: -1}
	if replies[2].Type == resp.Integer {
		s.keys = replies[2].Int
	}
	if s.info.has("role") && s.info.has("cluster_enabled") {
		return s, nil
	}
	// Every user may send HELLO, and some who may not send INFO may send ROLE.
	if replies, err = c.inquire([]string{"HELLO", "2"}, []string{"ROLE"}); err != nil {
		return nil, err
	}
	for pair := range slices.Chunk(replies[0].Elems, 2) {
		switch name, value := string(pair[0].Bytes), string(pair[len(pair)-1].Bytes); name {
		case "role":
			s.learn("role", value)
		case "mode":
			s.learn("cluster_enabled", map[bool]string{false: "0", true: "1"}[value == "cluster"])
		}
	}
	if role := replies[1].Elems; len(role) > 0 {
		if s.learn("role", string(role[0].Bytes)); s.isReplica() && len(role) > 3 {
			s.learn("master_link_status", map[bool]string{false: "down", true: "up"}[string(role[3].Bytes) == "connected"])
		}
	}
	return s, nil
}

// learn fills in a field that INFO did not give.
func (s *status) learn(name, value string) { s.info[name] = cmp.Or(s.info[name], value) }

func (s *status) isReplica() bool  { return s.info["role"] == "slave" || s.info["role"] == "replica" }
func (s *status) isHashmask() bool { return s.info["server_name"] == "hashmask" }

// checkInStep turns down a replica that may lack keys of its primary.
func (s *status) checkInStep() error {
	var problem string
	switch link := s.info["master_link_status"]; {
	case !s.isReplica() || link == "up":
		return nil
	case link == "" && s.keys > 0:
		return nil
	case link == "":
		problem = "shows no keys, and refuses to say whether it has ever synced"
	case s.info["master_sync_in_progress"] == "1":
		problem = "is still syncing with its primary"
	case s.info["master_link_down_since_seconds"] == "-1":
		problem = "has never synced with its primary"
	default:
		problem = "has no link to its primary"
	}
	return fmt.Errorf("the source at %q is a replica that %s, so it may lack keys; import from the primary, or promote the replica if the primary is lost", s.address, problem)
}

// checkSince fails if the server's data may have been replaced since an earlier
// status, which makes a scan worthless. Of the keys that it had, found were found.
func (s *status) checkSince(before *status, found int64) error {
	ran := func(commands ...string) bool {
		return slices.ContainsFunc(commands, func(name string) bool {
			return s.info.part("cmdstat_"+name, "calls") > before.info.part("cmdstat_"+name, "calls")
		})
	}
	// A promotion leaves the former replication ID here, where zeros stand otherwise.
	former := s.info["master_replid2"]
	promoted := former != before.info["master_replid2"] && strings.Trim(former, "0") != ""
	var event string
	switch {
	case s.info["run_id"] != before.info["run_id"]:
		event = "restarted"
	case s.isReplica() != before.isReplica(), s.isReplica() && s.info["master_replid"] != before.info["master_replid"], promoted:
		event = "changed its role or its primary"
	case ran("flushall", "flushdb", "swapdb"):
		event = "flushed or swapped a database"
	case ran("restore-asking"):
		event = "took keys from another node"
	case !s.info.has("# Commandstats") && s.keys == 0 && found < before.keys:
		event = "was emptied"
	default:
		return nil
	}
	return fmt.Errorf("the source at %q %s during the import, so keys may be missing", s.address, event)
}

// unlisted returns how many of the server's keys were certainly not among those that SCAN listed.
func (s *status) unlisted(before *status, database int, listed int64) int64 {
	// A replica or a paused primary counts keys that have expired, but does not list them.
	expired := max(0, before.keys-listed)
	if name := fmt.Sprint("db", database); s.info.has(name) {
		expired = min(expired, s.info.part(name, "expires"))
	}
	return max(0, s.keys-listed-expired)
}

// wasWrittenSince goes by a count that starts again with each save.
func (s *status) wasWrittenSince(before *status) bool {
	const changes = "rdb_changes_since_last_save"
	return s.info.number(changes) > 0 && s.info[changes] != before.info[changes]
}

// blindSpots names what the server keeps the import from knowing.
func (s *status) blindSpots() (spots []string) {
	switch {
	case s.isHashmask():
		spots = append(spots, "the source's hashed items and locks, which SCAN does not list")
	case !s.info.has("run_id") || !s.info.has("# Commandstats"):
		spots = append(spots, "whether the source restarted or was flushed meanwhile, since INFO is refused or does not say")
	}
	switch {
	case !s.info.has("role"):
		spots = append(spots, "whether the source is a replica that lacks keys, since INFO, ROLE and HELLO do not say")
	case s.isReplica() && !s.info.has("master_link_status"):
		spots = append(spots, "whether this replica has a link to its primary, since it refuses INFO and ROLE")
	case s.isReplica():
		spots = append(spots, "the primary of this replica, which may have newer writes")
	}
	if s.keys < 0 {
		spots = append(spots, "whether SCAN listed as many keys as there are, since the source refuses DBSIZE")
	}
	return spots
}
