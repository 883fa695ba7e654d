// Package hashmask is the arithmetic that places an item in a cluster.
//
// Every item has a placement [Hash]. ANDed with the cluster's [Mask], it gives
// the item's [Bucket], the unit that nodes own and move. A split adds one hex
// digit to the mask and turns each bucket into sixteen, each of which still
// matches its parent under the old mask, so a client that has not heard of the
// split keeps routing correctly. A [Leaf] is a bucket of the finest mask.
//
// OpenCluster clients hash a name themselves, by some [Hashing]. All other keys
// are placed by [Named], which keeps every bucket one range of Valkey slots.
package hashmask
