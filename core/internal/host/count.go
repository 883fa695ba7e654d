package host

import "maps"

// Connections returns the number that are open, or being dialled.
func (h *Host) Connections() int { return len(h.conns) }

// Reported returns how often each event has been reported, by name.
func (h *Host) Reported() map[string]uint64 { return maps.Clone(h.reported) }
