//go:build !unix

package transport

import "errors"

// rawSocket is never made here: every socket goes through net.Conn.
type rawSocket struct{}

func newRawSocket(*blocking) *rawSocket { return nil }

func (*rawSocket) read() (int, error) { return 0, errors.ErrUnsupported }

func (*rawSocket) write([]byte, bool) (int, error) { return 0, errors.ErrUnsupported }
