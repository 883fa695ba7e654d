// Package redistest runs redis-server on loopback for the length of a test.
package redistest
