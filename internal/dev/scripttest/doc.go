// Package scripttest compares scripts with their expected output, or rewrites that
// when a test is run with -rewrite. It reads the files, which nothing in core may do.
package scripttest
