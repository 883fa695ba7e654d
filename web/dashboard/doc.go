// Package dashboard shows a real cluster on the lab's page, as one node sees it.
// It can change nothing, and has no way to a key or a value.
package dashboard
