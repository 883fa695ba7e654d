package opencluster

import (
	"fmt"
	"time"
)

// The limits of a LockRequest.
const (
	MaxHolder    = 256
	MaxLockLease = 24 * time.Hour
)

// LockRequest follows the Once in a Lock or an Unlock.
type LockRequest struct {
	// Name is placed like a named key, but names no key.
	Name []byte
	// Holder tells one attempt to hold the lock from all others.
	Holder []byte
	// Token is 0 to acquire, and otherwise the one to renew. To Unlock, 0 stands
	// for whichever Holder has.
	Token uint64
	// Lease travels in milliseconds, rounded up. Unlock has none.
	Lease time.Duration
}

// Append appends the request as it goes in a command, which is Lock or Unlock.
func (l LockRequest) Append(dst []byte, command Command) []byte {
	dst = AppendLong(AppendString(AppendString(dst, l.Name), l.Holder), l.Token)
	if command == Lock {
		dst = appendMilliseconds(dst, l.Lease)
	}
	return dst
}

// LockRequest reads the request in a command. It points into the payload.
func (r *Reader) LockRequest(command Command) LockRequest {
	l := LockRequest{Name: r.Bytes(), Holder: r.Bytes(), Token: r.Long()}
	if command == Lock {
		l.Lease = time.Duration(r.Int()) * time.Millisecond
	}
	return l
}

// Check says why the request is out of range for a command, if it is.
func (l LockRequest) Check(command Command) error {
	switch {
	case len(l.Holder) == 0 || len(l.Holder) > MaxHolder:
		return fmt.Errorf("the holder has %d bytes, but must have 1 to %d", len(l.Holder), MaxHolder)
	case command == Lock && (l.Lease <= 0 || l.Lease > MaxLockLease):
		return fmt.Errorf("the lease is %v, but must be positive and at most %v", l.Lease, MaxLockLease)
	}
	return nil
}

// appendMilliseconds keeps a time that is out of range so, without overflow.
func appendMilliseconds(dst []byte, d time.Duration) []byte {
	return AppendInt(dst, int32((min(max(d, 0), 2*MaxLockLease)+time.Millisecond-1)/time.Millisecond))
}

// LockStatus is what a Lock or an Unlock came to.
type LockStatus uint16

const (
	// LockGranted means that the lock was acquired or renewed.
	LockGranted LockStatus = iota + 1
	// LockBusy means that another holder has it.
	LockBusy
	// LockReleased means that it was unlocked.
	LockReleased
	// LockNotHeld refuses a renewal or an unlock by anyone but the present holder.
	LockNotHeld
)

// LockReply is the payload of a LockResult.
type LockReply struct {
	Status LockStatus
	// Token is set if the lock was granted. It is below 2^63, and above that of
	// every earlier holder.
	Token uint64
	// Left is what remains of the lease if the lock was granted or is busy.
	Left time.Duration
}

// Append appends the status as a short, the token, and the milliseconds left as an int.
func (l LockReply) Append(dst []byte) []byte {
	return appendMilliseconds(AppendLong(AppendShort(dst, uint16(l.Status)), l.Token), l.Left)
}

// ParseLockReply decodes the payload of a LockResult.
func ParseLockReply(payload []byte) (LockReply, error) {
	in := NewReader(payload)
	l := LockReply{Status: LockStatus(in.Short()), Token: in.Long(), Left: time.Duration(in.Int()) * time.Millisecond}
	if err := in.Done(); err != nil {
		return LockReply{}, err
	}
	if l.Status < LockGranted || l.Status > LockNotHeld {
		return LockReply{}, fmt.Errorf("there is no lock status %d", l.Status)
	}
	return l, nil
}
