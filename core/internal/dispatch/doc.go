// Package dispatch takes a command to its data, and sees that it gets one reply.
// [Conn.Place] alone decides where it runs: here, at another primary, scattered over
// the slots of its keys, or at every primary in turn.
//
// Here, a command opens its leaf, runs, and has its reply held until its ticket is
// acknowledged. If the leaf is not served, the command waits, is redirected or is
// refused, and has changed nothing. A node-wide command works in turns, and is the
// only one that keeps state while it waits.
//
// Only a connection whose client cannot follow a redirect uses the other places. Its
// command becomes a job, which stands among the held replies until package forward
// has brought its own. The primary runs it through this package too, on a relay.
//
// How a refusal or a redirect is worded is left to the protocol's [Responder].
package dispatch
