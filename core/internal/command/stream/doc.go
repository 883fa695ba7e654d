// Package stream has the commands on streams and their consumer groups. Package streams has the stored form.
package stream
