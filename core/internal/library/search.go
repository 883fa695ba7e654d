package library

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// A request is a question, a digest and an offset. Its reply is 1 + the length of the
// text, or 0 for none, and then the piece at that offset.
type question uint8

const (
	read question = iota
	forget
)

// Search puts one question to the other members.
type Search struct {
	library  *Library
	question question
	digest   script.Digest
	// left has those that have not said no.
	left []*inquiry
	// text is what has come so far. found says that it is whole.
	text        []byte
	found, done bool
	// ends is the reading of the mesh's clock at which the silent ones are given up.
	ends time.Duration
}

type inquiry struct {
	member clustermap.MemberID
	// link owes a reply, unless it is nil or has closed.
	link *mesh.Link
	// spare says that it has the script, but that another was faster.
	spare bool
}

// Done reports whether the search has ended.
func (s *Search) Done() bool { return s.done }

// Script returns what a search that is Done has found, or nil, and keeps it.
func (s *Search) Script(spend work.Spend) *script.Script {
	if s.found {
		s.library.Load(s.text, spend)
	}
	return s.library.Get(s.digest)
}

// HasPeers reports whether there may be anybody to ask.
func (l *Library) HasPeers() bool {
	return l.mesh != nil && l.mesh.Map.ClusterVersion >= 2 && len(l.mesh.Map.Members) > 1
}

// Find asks for a script.
func (l *Library) Find(digest script.Digest) *Search {
	l.host.Work.Visits(len(l.searches))
	for _, s := range l.searches {
		if s.question == read && s.digest == digest {
			// Its question may have come before the script did.
			s.askEveryone()
			return s
		}
	}
	return l.start(read, digest)
}

// Forget empties this library and those of the others.
func (l *Library) Forget() *Search {
	l.Flush()
	return l.start(forget, script.Digest{})
}

func (l *Library) start(q question, digest script.Digest) *Search {
	s := &Search{library: l, question: q, digest: digest}
	// Those that forget have room of their own, since they cannot answer with NOSCRIPT.
	if s.done = !l.HasPeers() || len(l.searches) >= limits.ScriptSearches*(1+int(q)); !s.done {
		l.searches, s.ends = append(l.searches, s), l.deadline()
		s.askEveryone()
	}
	return s
}

// deadline allows for a link that has to be dialled.
func (l *Library) deadline() time.Duration { return l.mesh.Clock() + 2*l.mesh.Timers.Suspect }

// askEveryone starts afresh. Replies to earlier questions still count if they bring text.
func (s *Search) askEveryone() {
	l := s.library
	s.left, l.due = s.left[:0], true
	for _, member := range l.mesh.Map.Members {
		if member.ID != l.mesh.Self.ID {
			s.left = append(s.left, &inquiry{member: member.ID})
		}
	}
	l.host.Work.Visits(len(s.left))
	l.host.WakeAt(l.host.Now)
}

// Heard says that a link may have opened.
func (l *Library) Heard() { l.due = len(l.searches) > 0 }

// Tick is due every heartbeat. It turns to the spare ones, in case the faster one has died.
func (l *Library) Tick() {
	for _, s := range l.searches {
		for _, i := range s.left {
			i.spare = false
		}
		l.host.Work.Bytes(len(s.left))
	}
	l.Heard()
}

// Settle sends the questions that are due, and reports whether a search has ended since the last call.
func (l *Library) Settle() (ended bool) {
	if l.due {
		l.due = false
		for at, s := range l.searches {
			if at > 0 && l.host.Work.Spent() {
				l.searches, l.due = slices.Concat(l.searches[at:], l.searches[:at]), true
				l.host.WakeAt(l.host.Now)
				break
			}
			s.advance()
		}
		l.searches = slices.DeleteFunc(l.searches, (*Search).Done)
	}
	ended, l.ended = l.ended, false
	return ended
}

func (s *Search) advance() {
	l := s.library
	s.left = slices.DeleteFunc(s.left, func(i *inquiry) bool { return !l.mesh.Map.IsUp(i.member) })
	if s.found || len(s.left) == 0 || l.mesh.Clock() >= s.ends {
		s.done, l.ended = true, true
		return
	}
	for _, i := range s.left {
		if l.host.Work.Visits(2); !i.spare && (i.link == nil || !i.link.Open()) {
			s.ask(i)
		}
	}
}

func (s *Search) ask(i *inquiry) {
	peer, offset := s.library.mesh.Peer(i.member), len(s.text)
	peer.Watch()
	if i.link = peer.Control(); i.link == nil || i.link.Congested() {
		i.link = nil
		return
	}
	request := append(codec.Uint(nil, s.question), s.digest[:]...)
	i.link.Ask(mesh.Script, codec.Uint(request, offset), func(f oc.Frame) { s.hear(i, offset, f.Payload) })
}

func (s *Search) hear(i *inquiry, offset int, reply []byte) {
	l, in := s.library, codec.NewReader(reply)
	length, piece := in.UpTo(limits.ScriptSource+1)-1, in.Rest()
	l.host.Work.Visits(len(s.left))
	switch i.link, l.due = nil, true; {
	case s.done || s.found:
	case length < 0 || offset+len(piece) > length || len(piece) == 0 && length > offset:
		s.left = slices.DeleteFunc(s.left, func(other *inquiry) bool { return other == i })
	case offset != len(s.text):
		i.spare = true
	default:
		l.host.Work.Bytes(len(piece))
		s.text, s.ends = append(s.text, piece...), l.deadline()
		if s.found = len(s.text) == length; s.found {
			l.host.Report(event.ScriptFetched)
		}
	}
}

// Answer serves another node's question.
func (l *Library) Answer(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	var digest script.Digest
	q := question(in.UpTo(int(forget)))
	copy(digest[:], in.Take(len(digest)))
	offset := in.UpTo(limits.ScriptSource)
	if err := in.Done(); err != nil {
		return err
	}
	if q == forget {
		l.Flush()
	}
	out := link.Reply(f, mesh.Script)
	if known := l.Get(digest); known == nil || offset > len(known.Source) {
		out = codec.Uint(out, 0)
	} else {
		piece := known.Source[offset:min(len(known.Source), offset+limits.ScriptPiece)]
		out = append(codec.Uint(out, 1+len(known.Source)), piece...)
		l.host.Work.Bytes(len(piece))
	}
	link.Send(out)
	return nil
}
