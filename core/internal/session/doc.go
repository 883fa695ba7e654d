// Package session is one connection, whatever it speaks: the flow of its requests,
// its held replies, its waiting and its memory. It hands the bytes to a [Protocol],
// and never looks into a request or a reply.
//
// A session serves every request that a read brought. Its replies leave in order:
// one whose ticket is pending is held, with all behind it, while later requests
// still run. So is the place of a reply that is [Deferred]. A request that has to
// wait stays in the connection's input and is served again later, so waiting keeps
// no state but a time. A session that has too much unsent, held or unread is paused.
// A request that waits for long sleeps: no round visits its session until that is roused.
//
// A request that is too much for one step becomes a task: a coroutine in which the protocol
// serves it again, and which sleeps whenever its turn is spent or it has to wait. Its reply
// changes hands as a chain of parts. Pipelines, and rounds of all sessions, go in turns too.
//
// A request reaches Protocol.Serve only if package admission allows it. When all
// clients' buffers together are over their limit, those that have tied up the most
// for longest are dropped.
package session
