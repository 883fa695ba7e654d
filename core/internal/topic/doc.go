// Package topic has what commands and the delivery of messages share: the table of a
// cluster's subscriptions, the classes of keyspace events, and the outbox of a request.
package topic
