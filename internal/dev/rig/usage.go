package rig

import (
	"fmt"
	"os"
	"time"
)

// Usage is what a process has spent since it started, in all its threads.
type Usage struct {
	// Processor is the time in the program and in the kernel together.
	Processor time.Duration
	// Reads and Writes count the calls of read, write and their vectored forms, failed
	// ones included. The kernel leaves out recv and send, which neither Go nor Redis uses on a TCP connection.
	Reads, Writes int64
	// ReadBytes is what those reads brought.
	ReadBytes int64
}

// Usage needs Linux, with its accounting of input and output.
func (p *Process) Usage() (u Usage, err error) {
	if u.Processor, err = processorTime(p.PID()); err != nil {
		return u, err
	}
	counters, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", p.PID()))
	if err == nil {
		_, err = fmt.Sscanf(string(counters), "rchar: %d\nwchar: %d\nsyscr: %d\nsyscw: %d", &u.ReadBytes, new(int64), &u.Reads, &u.Writes)
	}
	return u, err
}
