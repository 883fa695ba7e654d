// Package compat tests other people's clients and tools, with their default
// options, against real node processes. It has nothing but tests.
//
// They need redis-cli, redis-benchmark, Python's redis package, Node.js, and
//
//	npm ci --prefix internal/dev/compat/testdata/node
package compat
