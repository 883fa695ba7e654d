//go:build !(linux || darwin || freebsd)

package transport

import "net"

// poller is never made here: every socket has a goroutine.
type poller struct{}

func (*Loop) poll(*conn, net.Conn) socket { return nil }

func (*poller) finish() {}
