// Package iterate takes a node-wide command, such as SCAN or FLUSHALL, through a node's
// leaves in small pieces. The command brings a [Visitor] for the work at each leaf, and a
// [Merger] for the replies of several primaries. A [Cursor] says where a scan goes on.
package iterate
