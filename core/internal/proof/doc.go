// Package proof is how two nodes show each other that they know the cluster's
// secret, without sending it.
//
//	dialler                                    listener
//	Challenge: protocols, nonce          ──▶
//	                                     ◀──   Challenge: protocols, nonce
//	Proof: length, tag; its first frame  ──▶
//	                                     ◀──   Proof: length, tag; its answer
//
// A tag is an HMAC-SHA256 of its sender's role, both challenges and the bytes
// that follow it. The listener's also covers the dialler's. So a proof cannot be
// replayed or reflected, and whoever passes a handshake on to another node cannot
// hide that this one refused it. What follows the handshake is not protected.
package proof
