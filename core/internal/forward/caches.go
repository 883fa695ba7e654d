package forward

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The commands about tracked keys, which need cluster version 2.
const (
	// Invalidate carries an Invalidation from the primary, and DropCaches stands for any. Neither has a reply.
	Invalidate oc.Command = 5440
	DropCaches oc.Command = 5450
	// Listen asks for an Invalidate for every key with a prefix, which follows a byte of 1. With a 0 it asks for none. Ack answers it.
	Listen oc.Command = 5460
)

// Invalidation says that a key has changed.
type Invalidation struct {
	// Tracker has read it, or is 0 for those who track its prefix. Writer has changed it, if that is known.
	Tracker, Writer uint64
	Key             string
}

// AppendFrame appends an Invalidate.
func (i Invalidation) AppendFrame(dst []byte) []byte {
	return oc.Seal(append(oc.AppendLong(oc.AppendLong(oc.Frame{Command: Invalidate}.Append(dst), i.Tracker), i.Writer), i.Key...), len(dst))
}

// Caches is the node's clients that track keys.
type Caches interface {
	// InUse reports whether there are any.
	InUse() bool
	Invalidate(Invalidation)
	// Drop says that an invalidation may have been lost.
	Drop()
}

// listening is what every primary is asked to tell. Its version is the ID of the Listen.
type listening struct {
	on      bool
	prefix  string
	version uint32
}

// Listen has all other members tell of the changes to the keys with a prefix, or ends that.
func (f *Forwarder) Listen(on bool, prefix string) {
	if own := &f.listening; on != own.on || on && prefix != own.prefix {
		*own = listening{on, prefix, own.version + 1}
		for _, l := range f.links {
			l.listen()
		}
		f.dialAll()
	}
}

// mustHear reports whether a member may be a primary whose changes are listened to.
func (f *Forwarder) mustHear(member *clustermap.Member) bool {
	return member.ID != f.cluster.Self() && member.Health == clustermap.Up && member.Reachable() && member.Role != clustermap.Witness
}

func (f *Forwarder) dialAll() {
	for i := 0; f.listening.on && i < len(f.cluster.Map().Members); i++ {
		if member := &f.cluster.Map().Members[i]; f.mustHear(member) && f.current[member.ID] == nil && !f.unreachable[member.ID] {
			f.current[member.ID] = f.connect(member.ID, member.Address)
		}
		f.host.Work.Visits(2)
	}
}

// IsListening reports whether all members have confirmed what Listen has asked for.
func (f *Forwarder) IsListening() bool {
	for i := 0; f.listening.on && i < len(f.cluster.Map().Members); i++ {
		member := &f.cluster.Map().Members[i]
		if l := f.current[member.ID]; f.mustHear(member) && (l == nil || l.listened != f.listening.version) {
			return false
		}
	}
	return true
}

// listen comes before any call on a link.
func (l *link) listen() {
	f := l.forwarder
	if own := &f.listening; l.state == open && !l.isSide && l.member != f.cluster.Self() && (own.on || l.tracks) {
		payload := []byte{0}
		if own.on {
			l.tracks, payload = true, append([]byte{1}, own.prefix...)
		}
		l.send(oc.Frame{Command: Listen, ID: own.version, Payload: payload})
	}
}

// isTracking reports whether a client relies on the link's invalidations.
func (l *link) isTracking() bool { return l.tracks && l.forwarder.Caches.InUse() }

func (l *link) hearOfCaches(f oc.Frame) error {
	in, forwarder := oc.NewReader(f.Payload), l.forwarder
	switch forwarder.host.Work.Items(1); {
	case f.ReplyTo == Listen:
		l.listened, forwarder.finished = f.ID, true
	case !l.isTracking():
	case f.Command == DropCaches:
		forwarder.Caches.Drop()
	default:
		forwarder.Caches.Invalidate(Invalidation{Tracker: in.Long(), Writer: in.Long(), Key: string(in.Rest())})
		return in.Done()
	}
	return nil
}
