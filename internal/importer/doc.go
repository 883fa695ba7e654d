// Package importer copies strings and hashes, with their lifetimes, from a
// running Redis or Valkey into a Hashmask cluster. It only reads the source.
package importer
