package streams

// Progress tells how far groups have read, by Redis's rules. It is invalid once an entry is added or removed.
type Progress struct {
	stream *Stream
	first  ID
}

// Progress returns one.
func (s *Stream) Progress() Progress { return Progress{stream: s} }

// firstID is read only when it is needed, since it may be on the disk.
func (p *Progress) firstID() ID {
	if p.first == (ID{}) {
		p.first = p.stream.First()
	}
	return p.first
}

// hasGapFrom reports whether an entry at or after an ID was deleted from amid the others.
func (p *Progress) hasGapFrom(id ID) bool {
	s := p.stream
	return s.Len() > 0 && s.Deleted != ID{} && !s.Deleted.Less(id) && !s.Deleted.Less(p.firstID())
}

// addedUpTo returns how many entries were ever added up to an ID, or Unknown.
func (p *Progress) addedUpTo(id ID) int64 {
	switch s := p.stream; {
	case s.Added == 0:
		return 0
	case s.Last.Less(id):
		return Unknown
	case id == s.Last, s.Len() == 0:
		return s.Added
	case p.firstID().Less(id), p.hasGapFrom(ID{}):
		return Unknown
	case id == p.first:
		return s.Added - int64(s.Len()) + 1
	default:
		return s.Added - int64(s.Len())
	}
}

// Advance moves a group on to its next entry. The caller saves the group.
func (p *Progress) Advance(g *Group, id ID) {
	if g.Last = id; g.Read != Unknown && !p.hasGapFrom(id) {
		g.Read++
	} else if p.stream.Added != 0 {
		g.Read = p.addedUpTo(id)
	}
}

// Lag returns the number of entries that a group has yet to read, if that can be told.
func (p *Progress) Lag(g *Group) (lag int64, known bool) {
	read := g.Read
	if read == Unknown || p.stream.Added == 0 || p.hasGapFrom(g.Last) {
		read = p.addedUpTo(g.Last)
	}
	return p.stream.Added - read, read != Unknown
}
