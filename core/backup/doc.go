// Package backup is the format of a backup file, and the decisions in taking and
// restoring one. It is pure: a driver sends its requests and stores its bytes.
//
// A [Copy] turns a cluster into a file. [Verify] checks a file, and [File.Load]
// turns it into requests. docs/backup.md describes the format.
package backup
