package collection

// ReadAhead asks the disk for the start of each stored text, which the command or the next will soon read.
func (r *Rows) ReadAhead(texts []Text) {
	for i := 0; r.draft.inJob && i < len(texts); i++ {
		if texts[i].IsStored() {
			r.Prefetch(texts[i].first)
		}
	}
}

// InJob reports whether the command spans turns, and so whether reading ahead does anything.
func (r *Rows) InJob() bool { return r.draft.inJob }
