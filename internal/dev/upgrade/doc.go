// Package upgrade has only tests. They show that the present code opens all that
// the released commit stored, and can take over a running cluster of it.
package upgrade
