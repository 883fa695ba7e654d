// Package waiting is where a primary keeps the blocking commands that have found nothing,
// and decides which of them tries again. Package blocking makes the tries.
//
// It cannot harm the data, for all that it ever does is to call a waiter. The try that follows
// is an ordinary command: it needs the lease, and its reply is held until its ticket is
// acknowledged. A call tells nothing, so one too many only costs a try, and nothing here is
// replicated or stored.
//
// No wake-up is lost. A waiter is parked in the very Tx in which it found nothing, and from then
// on each change to one of its keys is observed. It stands in one line for each key, with those
// that want the same: an element of a list, one of a sorted set, or an entry for one group. If
// one of a line finds nothing, so would all the rest. The room keeps this true:
//
//	if a key may have what a line wants, the line is due or its first waiter is called
//
// A change makes the line due, and a line that is due calls its first. If that one finds nothing,
// it keeps its place and the key had nothing. If it leaves, served or not, its lines are due
// again. If it does not come within half a lease, it is sent away, which is a call without a
// place to return to. So N elements serve N waiters in their order, and one wakes no herd.
// Those that only read a stream take nothing from each other, so a change sends them all away.
// A change that only hands out, acknowledges or deletes entries gives no line anything, and is passed over.
// Otherwise each group that is served would wake all the others.
//
// Only a primary observes changes. When a bucket goes to another member, or has not been served
// for some leases, its waiters are all sent away, and their tries find the way. Under a new
// reign on the same node all its lines are due. A waiter whose connection has ended is gone
// here, and its owner knows that too.
//
// Nothing passes over waiters that are idle. Calls are made one at a time, so they go in turns.
package waiting
