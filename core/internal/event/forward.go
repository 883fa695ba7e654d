package event

// Forwarding.
var (
	ForwardRetried  = debug("forwarded command sent again")
	ForwardStranded = debug("forwarding link lost with replies owed")
)
