// Package message has the commands that publish and subscribe. Those that publish only
// fill their request's outbox, and those that subscribe are left to package pubsub.
package message
