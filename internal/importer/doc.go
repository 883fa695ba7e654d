// Package importer copies strings and hashes, with their lifetimes, from a
// running Redis or Valkey into a Hashmask cluster. It only reads the source.
//
// SCAN lists every key that stays on one server from start to end. So the source
// is surveyed before the scans and after them, and an import succeeds only if it
// was whole and at rest both times and shows no sign of having replaced or moved
// its data in between. A question that the source refuses is named in the report.
package importer
