package limits

import "time"

// Secrets, and connections that have not shown one.
const (
	// MinSecret keeps a recorded handshake from giving the secret away to guessing.
	MinSecret = 16
	// Password bounds a password or a secret.
	Password = 1 * kib
	// LoginRequest and LoginArguments bound a request before the login.
	LoginRequest   = 16 * kib
	LoginArguments = 10
	// LoginAttempts is the number of wrong passwords at which a connection is closed.
	LoginAttempts = 5
	// LoginRequests is how many requests in a row are read from a connection that may run none.
	LoginRequests = 256
	// LoginTime is how long a connection has to log in, or to show that it is a peer.
	LoginTime = 10 * time.Second
	// Newcomers is the number of such connections that are let in beyond the most clients.
	Newcomers = 128
	// ReservedClients is how many of the places for clients are only for those that have logged in.
	ReservedClients = 8
	// PeerLinks bounds the links that peers have dialled, and again their forwarding connections.
	PeerLinks = 4 * Members
	// WarningPause is the least time between two warnings that strangers or clients can cause.
	WarningPause = 10 * time.Second
)

// What all clients together may tie up, unless the configuration says otherwise.
const (
	Clients      = 10_000
	ClientMemory = 512 * mib
	// Parting is the most unsent bytes that a closed connection leaves to the driver.
	Parting = 16 * kib
	// RestingBuffer is the largest empty buffer that a client keeps beyond RestingTime.
	RestingBuffer = 4 * kib
	RestingTime   = 2 * time.Second
)

// What one client may have pending.
const (
	// Queued is the number of commands in a transaction.
	Queued = 100_000
	// Watches and WatchedBytes bound the keys that it watches.
	Watches      = 16384
	WatchedBytes = 4 * mib
)
