// Package testcert makes certificates for tests on loopback.
package testcert
