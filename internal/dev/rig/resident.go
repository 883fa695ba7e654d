package rig

import (
	"fmt"
	"os"
	"strings"
)

// Resident returns the bytes of memory that the process holds, and the most that it has held. It needs Linux.
func (p *Process) Resident() (now, peak int64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, 0, err
	}
	for field, kilobytes := range map[string]*int64{"VmRSS:": &now, "VmHWM:": &peak} {
		_, rest, _ := strings.Cut(string(status), field)
		if _, err := fmt.Sscan(rest, kilobytes); err != nil {
			return 0, 0, fmt.Errorf("reading %s %w", field, err)
		}
	}
	return now << 10, peak << 10, nil
}
