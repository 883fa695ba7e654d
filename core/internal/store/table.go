package store

// table maps keys to items: those of one space of a leaf, or the fields of a hash.
type table struct {
	// root is the only page until there is a directory, and zero from then on.
	root      page
	directory *directory
	// items counts the keys, and bytes their length and that of their values.
	items, bytes int
	// memory is the table's share of the store's, with that of the hashes in it.
	memory memory
}

func (t *table) page(hash keyHash) *page {
	if t.root.cells != nil {
		return &t.root
	}
	return t.directory.pages[t.directory.entry(hash)]
}

// locate returns a key's page and its mark there. It counts the search that follows.
func (s *Store) locate(t *table, space Space, key []byte) (*page, mark) {
	s.work.Items(1)
	s.work.Bytes(len(key))
	hash := s.hasher.full(space, key).forKey(key)
	p := t.page(hash.start())
	return p, p.mark(hash)
}

// charge gives a table what the store's memory has grown by since it was before.
func (s *Store) charge(t *table, before memory) {
	if s.memory != before {
		t.memory += s.memory - before
	}
}

// get fills in a zero item. Returning one would copy it at each level, which is slow enough to show.
func (s *Store) get(t *table, space Space, key []byte, item *Item) (found bool) {
	p, m := s.locate(t, space, key)
	var r record
	if _, found = p.find(m, key, &r); found {
		p.unpack(&r, item)
	}
	return found
}

// put stores an item, and returns the fields of a hash that it replaced. reserved is nil, or
// the item's value again, which if it is large becomes the store's own and is not copied.
func (s *Store) put(t *table, space Space, key []byte, item *Item, reserved []byte) (replaced *fieldTable) {
	p, m := s.locate(t, space, key)
	before := s.memory
	var old record
	at, found := p.find(m, key, &old)
	flags := flagsOf(item)
	if found && flags == old.flags && !flags.large() && len(item.Value) == len(old.body) && item.Deadline == old.deadline {
		s.work.Bytes(copy(old.body, item.Value))
		return nil
	}
	oldSize, replaced := p.contents(&old)
	size, live := len(item.Value), p.live()
	if item.Kind == Hash {
		size = 0
	}
	if reserved == nil {
		s.work.Bytes(size)
	}

	r := record{flags: flags, key: key, deadline: item.Deadline, body: item.Value}
	if len(key) > maxInlineKey {
		r.flags, r.key = flags|flagLarge|flagLongKey, nil
	}
	var ref blobRef
	if r.flags.large() {
		ref = s.putBlob(p, &old, m, key, item, reserved)
		r.body = ref[:]
	} else if old.flags.large() {
		p.dropBlob(&s.memory, &old)
	}
	if found {
		// The caller's key may have been a part of the blob that was just overwritten.
		r.key = old.key
		s.replace(p, at, &old, &r)
	} else {
		s.insert(p, at, m, &r)
		t.items, t.bytes = t.items+1, t.bytes+len(key)
	}
	if size != oldSize {
		t.bytes += size - oldSize
	}
	if item.Deadline != old.deadline {
		s.retime(t, p, m, old.deadline, item.Deadline)
	}
	s.resized(t, space, p, live)
	s.charge(t, before)
	return replaced
}

// resized splits or merges a page, whose records took live bytes before it changed.
func (s *Store) resized(t *table, space Space, p *page, live int) {
	if p.live() > live {
		s.grown(t, space, p)
	} else if p.live() < live {
		s.shrunk(t, space, p)
	}
}

// delete removes an item, and returns its fields if it was a hash.
func (s *Store) delete(t *table, space Space, key []byte) (removed *fieldTable, found bool) {
	p, m := s.locate(t, space, key)
	before := s.memory
	var old record
	at, found := p.find(m, key, &old)
	if !found {
		return nil, false
	}
	size, removed := p.contents(&old)
	t.items, t.bytes = t.items-1, t.bytes-len(key)-size
	if s.remove(p, at, &old); old.deadline != 0 {
		s.retime(t, p, m, old.deadline, 0)
	}
	s.shrunk(t, space, p)
	s.charge(t, before)
	return removed, true
}
