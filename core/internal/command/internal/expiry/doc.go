// Package expiry turns the ways in which commands say how long a key lives into
// deadlines on the bucket's clock. The wall clock only translates a Unix time.
package expiry
