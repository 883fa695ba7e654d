package view

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// A sentence's pattern names the reporter as {who}, and the event's attributes in
// the same way. {buckets} and {times} gather over reports. A pattern without
// {who} is told once, however many nodes report it.
type sentence struct {
	tone    Tone
	pattern string
}

// IsAboutTheMap reports whether an event is one that every node reports of a change to the map.
func IsAboutTheMap(event *drive.Event) bool {
	s, known := sentences[event.Name]
	return known && !strings.Contains(s.pattern, "{who}")
}

var sentences = map[string]sentence{
	"cluster founded":                    {News, "{who} founds the cluster."},
	"joined the cluster":                 {Detail, "{who} has its first map."},
	"no seed has let this node in yet":   {Trouble, "{who} has not been let in yet."},
	"left the cluster":                   {News, "{who} has handed everything over, and has left."},
	"handing over before stopping":       {News, "{who} starts to hand its buckets over, in order to stop."},
	"member joined":                      {News, "The voters admit {member} as a member."},
	"member replaced":                    {News, "A new node takes the place of {member}."},
	"member leaving":                     {News, "The map lists {member} as leaving."},
	"member removed":                     {News, "The map forgets {member}."},
	"member down":                        {Trouble, "The voters mark {member} as down."},
	"member gone: rebuilding its copies": {Trouble, "{member} has been down too long, so its copies are rebuilt elsewhere."},
	"member back":                        {News, "The voters mark {member} as up again."},
	"member moved":                       {News, "{member} is now at {address}."},
	"member changed its role":            {News, "The role of {member} is now: {role}."},
	"cannot reach a member that is up":   {Trouble, "{who} reports that it cannot reach {members}."},
	"peer handshake refused":             {Trouble, "{who} is turned away when it dials {peer}: {cause}."},
	"this node was stalled":              {Trouble, "{who} finds that it stood still for {for}."},
	"buckets split":                      {News, "Every bucket splits into sixteen: the mask is now {mask}."},
	"election started":                   {Detail, "{who} hears no leader, and asks for votes{times}."},
	"elected leader":                     {News, "{who} is elected Raft's leader."},
	"leadership handed over":             {Detail, "{who} passes Raft's leadership to {to}."},
	"voters changed":                     {News, "The votes are now held by {voters}."},
	"new generation started":             {Trouble, "{who} starts generation {generation}, without the missing members."},
	"bucket revived: writes may be lost": {Trouble, "{who} revives {buckets} with what is left: writes may be lost."},
	"restarted":                          {News, "{who} has read its state back from its disk."},

	"failing over from a silent member":         {Trouble, "{who} has stopped hearing from {member}, and proposes to go on without it."},
	"failing over from a member that lost data": {Trouble, "{who} learns that {member} may have lost data, and proposes to go on without it."},
	"copy too slow":                        {Trouble, "{who} proposes to drop {member}, which keeps writes waiting."},
	"backup promoted":                      {News, "{who} is promoted to primary of {buckets}."},
	"waiting out a former primary's lease": {Detail, "{who} holds {buckets} back until no former primary can have a lease."},
	"bucket serving":                       {Detail, "{who} now serves {buckets}."},
	"primary deposed":                      {Detail, "{who} learns that it is no longer the primary of {buckets}."},
	"backup dropped":                       {Detail, "{who} goes on without a backup of {buckets}."},
	"bucket resumed after a restart":       {Detail, "{who} resumes {buckets} under a new reign."},
	"tail pulled from a backup":            {Detail, "{who} takes the last writes of {buckets} from a backup that was ahead."},
	"backup has more of its tail":          {Detail, "{who} asks that backup for more of the last writes of {buckets}."},
	"gap filled from the backlog":          {Detail, "{who} sends a copy of {buckets} the writes that it missed."},
	"copy outside the primary's history":   {Detail, "{who} finds writes that never counted in a copy of {buckets}, and copies afresh."},
	"copy started":                         {Detail, "{who} copies {buckets} to {to}."},
	"handover started":                     {Detail, "{who} hands {buckets} over to {to}."},
	"handover timed out":                   {Detail, "{who} takes up {buckets} again, since the handover took too long."},
	"move cancelled":                       {Detail, "{who} sees the move of {buckets} cancelled."},
	"copy released":                        {Detail, "{who} deletes its copy of {buckets}."},

	"command refused":       {Trouble, "{who} refuses a command that has waited too long{times}."},
	"write outcome unknown": {Trouble, "{who} tells a client that it does not know the fate of a write{times}."},
	"held read withdrawn":   {Trouble, "{who} withdraws a read that it can no longer vouch for{times}."},
}
