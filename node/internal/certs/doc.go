// Package certs keeps a node's TLS certificate and authorities, and follows
// their files as those are replaced.
package certs
