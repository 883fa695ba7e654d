// Package blocking makes the tries of a blocking command. A try is the command's plain form.
// One that finds nothing is parked in the primary's [waiting.Room], whose package argues that
// it will be called again.
//
// A [Command] waits on a connection of its own, in the Valkey protocol, and holds up all behind
// it. It tries here or, on the standalone port, at the primary. [Shared] is that primary's side,
// and the Go client's: a try that finds nothing is answered with Parked, so the connection
// goes on, and a Wake follows. The timeout is always kept by whoever makes the tries.
//
// A try that may take an element is a write like any other. It is made again only if it is
// known to have taken none, and not at all for a client whose end has been seen. While a command
// is parked no try is under way, so a failover or a lost link leaves no doubt about it.
//
// The reply for a timeout says that the keys had nothing at some moment during the command. So
// it is given only once the ticket of a try that found nothing has been acknowledged.
package blocking
