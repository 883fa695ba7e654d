// Package dissect describes the messages on a Hashmask connection for a person:
// those between peers, OpenCluster frames and Valkey commands.
//
// It keeps no state, so any whole message can be described on its own. Its
// names and texts are for display, and may change from one release to the next.
package dissect
