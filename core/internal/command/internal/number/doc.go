// Package number adds to numbers that are stored as text, with the digits and the
// errors that Valkey gives, on every processor.
package number
