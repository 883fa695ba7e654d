// Package server has the commands that describe the node and its table of commands,
// and those that count or delete all its keys.
package server
