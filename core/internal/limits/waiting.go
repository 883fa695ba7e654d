package limits

// Blocking commands.
const (
	// AwaitedKeys and AwaitedBytes bound the keys and the arguments of one that has to wait.
	AwaitedKeys  = 1024
	AwaitedBytes = BriefRequest
	// BehindWaiter is the input that is read behind it, so that its client's end is seen.
	BehindWaiter = 16 * mib
	// SharedWaiters is the memory of all the waiters of a connection that callers share.
	SharedWaiters = 16 * mib
)
