// Package subscription is the state machine of a client that listens to channels.
// It is pure, like package routing, and has a connection of its own in RESP2.
//
// A [Subscriber] opens that to any node, subscribes to all that it has, and sends a
// PING. Each later change is followed by a PING too. Replies come in order, so the
// pong says that all before it is in force.
//
// A gap is never silent. A node drops a subscriber that may have missed a message, so
// messages are lost only with the connection, or here when the queue is full. After a
// lost connection nothing is queued until the next one has all the subscriptions, and
// then a gap comes first. A message is dropped for room only behind a gap that has yet
// to be taken. Either way, whoever takes a gap has missed nothing that is published later.
package subscription
