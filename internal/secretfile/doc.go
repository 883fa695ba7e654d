// Package secretfile reads passwords, secrets and keys as people save them. An
// error names the flag and the file, and never quotes what is in it.
package secretfile
