// Package hashtable is the map in a collection's rows that sets, hashes and sorted sets find their members by.
package hashtable
