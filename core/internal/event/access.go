package event

// Access and limits.
var (
	StrangerRefused = warn("refused a connection that is not a proven peer")
	LoginRefused    = warn("wrong password")
	LoginOverdue    = debug("connection closed before it logged in")
	SecretChanged   = info("secret changed")
	PasswordChanged = info("password changed")
	ClientsFull     = warn("refused a client: --max-clients is reached")
	ClientDropped   = warn("dropped a client: --max-client-memory is reached")
)
