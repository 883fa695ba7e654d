package rig

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
)

// These ports are below the range that kernels give to outgoing connections, so
// none of those takes the port of a node that is being restarted.
const (
	lowestPort = 20000
	portCount  = 12000
)

var (
	portOffset = rand.IntN(portCount)
	portsGiven atomic.Int64
)

// Loopback returns the address of a port on this machine.
func Loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }

// FreePorts returns the first of count consecutive free ports.
func FreePorts(count int) (int, error) {
	for range 100 {
		first := lowestPort + (portOffset+int(portsGiven.Add(int64(count)))-count)%portCount
		if areFree(first, count) {
			return first, nil
		}
	}
	return 0, errors.New("found no free ports on loopback")
}

func areFree(first, count int) bool {
	for port := first; port < first+count; port++ {
		listener, err := net.Listen("tcp", Loopback(port))
		if err != nil {
			return false
		}
		listener.Close()
	}
	return true
}
