// Package script runs Lua scripts as Redis 7.0 does: their digests and flags, the cache,
// the redis table, and the conversions between replies and Lua's values.
//
// It knows nothing of connections or keys. A script reaches the node through a [Host],
// which may suspend it at any Spend or Call, or unwind it with a panic. Each run has an
// interpreter to itself, which is reused only after a run that came to its end.
package script
