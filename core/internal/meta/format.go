package meta

import "encoding/binary"

// The keys in store.Meta start with one of these.
const (
	ledgerPrefix = 'c'
	lockPrefix   = 'l'
	replyPrefix  = 'r'
	tokenPrefix  = 't'
)

// version starts every value in store.Meta.
const version = 1

// fields takes varints and bytes off a value. Past the end it returns zeros.
type fields []byte

func (f *fields) number() uint64 {
	v, n := binary.Uvarint(*f)
	if n <= 0 {
		n = len(*f)
	}
	*f = (*f)[n:]
	return v
}

func (f *fields) take(n uint64) []byte {
	taken := (*f)[:min(n, uint64(len(*f)))]
	*f = (*f)[len(taken):]
	return taken
}
