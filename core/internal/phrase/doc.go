// Package phrase has the words of commands and replies: how arguments are compared, the
// error texts that several families share, and the replies that need no connection.
package phrase
