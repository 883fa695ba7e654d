package event

// Messages and tracked keys.
var (
	MessagesMissed    = debug("subscribers may have missed a message")
	MessageDoubted    = debug("message of a doubtful write withheld")
	HubFollowed       = debug("messages go on at the next hub")
	HubUnreachable    = warn("messages cannot be published: the primary of slot 0 is not reached")
	BranchLost        = debug("hub has lost a branch")
	PrimaryUnheard    = debug("hub does not hear a primary")
	SubscriberDropped = warn("dropping a subscriber that does not read")
	CachesDropped     = debug("tracking clients told to drop their caches")
)
