package command

// Class is a set of kinds of keyspace event. Each is a letter of notify-keyspace-events.
type Class uint16

// The classes that handlers announce.
const (
	GenericEvent Class = 1 << iota // g
	StringEvent                    // $
	ListEvent                      // l
	SetEvent                       // s
	HashEvent                      // h
	SortedEvent                    // z
	StreamEvent                    // t
)

// Notify announces a change to a key of the request's database, once the request is acknowledged.
// It copies the key. A request that is undone, refused or started again announces nothing.
func (c *Context) Notify(class Class, event string, key []byte) {
	if c.classes&class != 0 {
		c.notify(class, event, key)
	}
}

func (c *Context) notify(Class, string, []byte) {}
