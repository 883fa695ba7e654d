// Package session serves client connections, in the Valkey protocol, OpenCluster
// or nmdb.
//
// A session decodes in place and runs every command that a read brought. Its
// replies leave in order: one whose ticket is pending is held, with all behind
// it, while later commands still run. A command whose bucket is not ready stays
// in the connection's input and is read again later, so waiting keeps no state
// but a time. Only a node-wide command keeps more, since it works in turns. A
// session that has too much unsent, held or unread is paused.
//
// A connection is a newcomer until it has logged in and there is room for it, or
// has shown that it is a peer. When all clients' buffers together are over their
// limit, those that have tied up the most for longest are dropped.
//
// On a port whose clients cannot follow a redirect, a command for another primary
// becomes a job, which stands among the held replies until package forward has
// brought its own. At the primary, the link is a session too: a relay.
package session
