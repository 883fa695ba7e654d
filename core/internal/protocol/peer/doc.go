// Package peer serves the handshake of a connection that claims to come from a node.
//
// It has a newcomer's time and a small limit on each frame, and has to show the
// certificate or prove the secret that the node asks for. Only then does it become a
// link of the mesh, a relay, or a connection for the published servers' commands.
package peer
