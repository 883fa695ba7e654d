// Package text has the commands on strings, counters among them. A command that
// answers with an error has changed nothing. A string may be plain or paged, and
// only the second starts a Draft, so the rows also have weights for the first.
package text
