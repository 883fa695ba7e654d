// Package nmdb serves nmdb's protocol, on a stream and in datagrams. Its keys are the
// named keys, and its cache is the stored value unless a cache-only request has put
// another in its way, which stays on that key's primary.
//
// Its clients cannot follow a redirect, so a request for another primary is forwarded.
// That primary's relay runs it with the same [Items].
package nmdb
