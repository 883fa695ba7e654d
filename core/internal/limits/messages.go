package limits

import "time"

// Published messages.
const (
	// Channel bounds a channel's name. It leaves room for a notification about the longest key.
	Channel = Key + 64
	// SubscriberOutput is the unread output at which a subscriber, or a client that tracks keys, is dropped.
	SubscriberOutput = 32 * mib
	// Subscriptions bounds the memory of a cluster's table of channels and patterns, of which each node has a copy.
	Subscriptions = 128 * mib
	// Outbox bounds the messages and notifications of one request.
	Outbox = Request
	// MessageWindow is the bytes that one node sends another before they are acknowledged.
	MessageWindow = 4 * mib
	// MessageBacklog is the bytes waiting for one node at which publishers wait.
	MessageBacklog = 32 * mib
	// MessageQueue is the bytes that wait for the hub, beyond which further ones are lost.
	MessageQueue = 256 * mib
	// Losses is the number of channels that a node remembers having lost a message of. Then it is all channels.
	Losses = 1024
)

// Tracked keys.
const (
	// Tracked bounds the memory of the keys that a node remembers clients having read.
	Tracked = 64 * mib
	// Invalidations is the bytes of keys that wait for one client. Then it drops its whole cache.
	Invalidations = 1 * mib
	// Prefixes is the number of prefixes that one client tracks.
	Prefixes = 256
)

// PatternWork is what trying one pattern on one channel may take. Beyond it the pattern's subscribers are disconnected.
const PatternWork = 2 * time.Millisecond
