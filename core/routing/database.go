package routing

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Databases is the number of databases. Database 0 is spread over all slots, and each of the others lives in one.
const Databases = keyspace.Databases

// CheckDatabase returns an error that matches [ErrInvalid] unless there is such a database.
func CheckDatabase(database int) error {
	if database < 0 || database >= Databases {
		return fmt.Errorf("%w: there is no database %d, only 0 to %d", ErrInvalid, database, Databases-1)
	}
	return nil
}

// SlotOf returns the slot of a key in a database.
func SlotOf(database uint8, key []byte) hashmask.Slot {
	return keyspace.Database(database % Databases).SlotOf(key)
}

// In returns a request from [Do] for the same key in a database from 1 to 15. With 0 it is unchanged.
func (r Request) In(database uint8) Request {
	if database != 0 {
		in := opencluster.NewReader(r.Payload)
		_, durability := in.Terms()
		r.Hash, r.Payload = SlotOf(database, nil).Hash(), slices.Concat(opencluster.AppendTerms(nil, database, durability), in.Rest())
	}
	return r
}

// Database returns the one that a Do names, and 0 for any other request.
func (r *Request) Database() uint8 {
	if r.Command != opencluster.Do {
		return 0
	}
	in := opencluster.NewReader(r.Payload)
	database, _ := in.Terms()
	return database
}

// coversDatabase reports whether a command is about all the keys of the request's database, and no others.
func (row *commandRow) coversDatabase() bool {
	switch row.Name {
	case "keys", "scan", "randomkey", "dbsize", "flushdb":
		return true
	}
	return false
}
