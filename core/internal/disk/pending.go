package disk

import "time"

// Unsynced returns the age at now of the oldest edit that a crash could lose.
func (d *Disk) Unsynced(now time.Duration) time.Duration {
	return max(0, now-min(d.dirtySince, d.syncingSince))
}

// Outstanding returns the number of requests that the disk has yet to answer.
func (d *Disk) Outstanding() int { return len(d.outstanding) }
