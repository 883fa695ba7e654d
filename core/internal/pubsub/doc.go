// Package pubsub is a node's subscribers: their commands, and the delivery of what
// package bus brings for them.
//
// A subscription lasts from the place of one request in the hub's order to that of another,
// so a subscriber gets exactly the messages between the two. The reply to SUBSCRIBE keeps its
// place before them, and the reply to UNSUBSCRIBE is made after them.
//
// One coroutine delivers, in turns. Only it takes a subscription out of its list, and only between
// two messages, so a list that it is going through can only grow.
package pubsub
