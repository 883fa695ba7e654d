package operator

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

func describeVolume(v clustermap.Volume) *admin.Disk {
	if v.Total == 0 {
		return nil
	}
	return &admin.Disk{Free: v.Free, Total: v.Total, Full: v.Full, Low: v.Low || v.Closed}
}

func (o *Operator) judgeVolumes(status *admin.Status, problem func(string, ...any)) {
	for i := range status.Members {
		line := &status.Members[i]
		if line.ID == status.Self {
			line.Disk = describeVolume(o.volume())
		}
		switch {
		case line.Disk == nil || line.Health != clustermap.Up.String():
		case line.Disk.Full && line.Role == clustermap.Witness.String():
			problem("the disk of %s is nearly full: make room on its volume", line.Address)
		case line.Disk.Full:
			problem("the disk of %s is nearly full, so its buckets refuse to grow: delete keys, make room on its volume, or add a node", line.Address)
		case line.Disk.Low:
			status.Notes = append(status.Notes, fmt.Sprintf("%s is given no new buckets, because its disk has little room", line.Address))
		}
	}
}
