package main

import (
	"context"
	"errors"
	"fmt"
)

// separateRow is a row that has servers of its own.
type separateRow struct {
	name    string
	measure func(*bench, context.Context) (row, error)
}

// withRows gives a part its rows. It goes on after one that fails, since the others may be about something else.
func (p part) withRows(rows []separateRow) part {
	for _, r := range rows {
		p.rows = append(p.rows, r.name)
	}
	p.run = func(b *bench, ctx context.Context) (failures error) {
		for _, s := range rows {
			if !b.wants(s.name) || ctx.Err() != nil {
				continue
			}
			if r, err := s.measure(b, ctx); err != nil {
				failures = errors.Join(failures, fmt.Errorf("%s: %w", s.name, err))
			} else {
				b.add(s.name, r)
			}
		}
		return errors.Join(failures, ctx.Err())
	}
	return p
}
