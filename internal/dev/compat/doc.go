// Package compat tests other people's clients, libraries and tools, with their
// default options, against real node processes. It has nothing but tests.
// docs/compatibility.md says what they check, and what has to be installed.
package compat
