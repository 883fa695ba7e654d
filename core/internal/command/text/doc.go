// Package text has the commands on strings, counters among them. A command that
// answers with an error has changed nothing.
package text
