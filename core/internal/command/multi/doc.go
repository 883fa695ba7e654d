// Package multi has the rows of MULTI, EXEC and their kin. They change how a
// connection's later commands are served, so package valkey carries them out.
package multi
