// Package operator answers an operator's requests: status, leave, split and
// recover.
package operator
