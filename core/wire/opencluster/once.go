package opencluster

// Once starts the payload of a write that is applied at most once, however often
// it is sent. A repeat gets the first reply.
type Once struct {
	// Client is random, and not 0.
	Client uint64
	// Number rises with each of the client's writes, from 1.
	Number uint64
	// After is the client's previous unfinished write to the same leaf, or 0. This
	// one is refused until that one has been applied.
	After uint64
	// Oldest is its oldest unfinished write to that leaf. Earlier replies are dropped.
	Oldest uint64
	// Born is a reading of the connection's Clock, no later than any sending of
	// this write that may have been applied. It is negative before the connection.
	Born int64
}

// Append appends the five fields as longs.
func (o Once) Append(dst []byte) []byte {
	dst = AppendLong(AppendLong(dst, o.Client), o.Number)
	return AppendLong(AppendLong(AppendLong(dst, o.After), o.Oldest), uint64(o.Born))
}

// Once reads a Once.
func (r *Reader) Once() Once {
	return Once{Client: r.Long(), Number: r.Long(), After: r.Long(), Oldest: r.Long(), Born: int64(r.Long())}
}
