// Package failure lists the reasons for not answering a command, with their words in each protocol.
package failure
