package session

// Port is the listener that a connection came in on.
type Port uint8

const (
	// Main serves Valkey's cluster protocol, 64-bit OpenCluster and peers.
	Main Port = iota
	// Standalone looks like one Valkey server, and forwards.
	Standalone
	// OC32 serves OpenCluster's 32-bit dialect.
	OC32
	// NMDB serves that protocol on a stream, and forwards.
	NMDB
	// NMDBDatagrams does so for frames that each stand for a datagram.
	NMDBDatagrams
)

func (p Port) protocol() protocol {
	switch p {
	case Standalone:
		return valkey
	case OC32:
		return openCluster
	case NMDB, NMDBDatagrams:
		return nmdbProtocol
	}
	return undecided
}

// forwards reports whether the port's clients cannot follow a redirect.
func (p Port) forwards() bool { return p != Main && p != OC32 }
