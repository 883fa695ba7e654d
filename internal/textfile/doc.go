// Package textfile turns a file, as editors and shells save it, into clean text.
package textfile
