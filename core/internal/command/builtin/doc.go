// Package builtin lists the families, and so makes the table of Hashmask's commands.
//
// The reference in docs/commands.md and the Go client's routing table are written
// from that table, and a test fails while either is out of date:
//
//	go test ./core/internal/command/builtin -update
package builtin
