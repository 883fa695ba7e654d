package nmdb

// Auth is Hashmask's own operation, in the later layout and on a stream only. It
// is laid out like Get, with the password for its key, and is answered with OK.
const Auth Op = 0x180

// Hashmask's own reasons.
const (
	// ErrUnauthorized answers a wrong password, and any other request until the right one was sent.
	ErrUnauthorized Error = 0x180
	// ErrTooManyClients is the last reply on a connection that the server has no room for.
	ErrTooManyClients Error = 0x181
)
