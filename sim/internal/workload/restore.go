package workload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The first bytes of the changes that restore the workload's keys, from docs/backup.md.
const (
	putString   = 1
	putHash     = 4
	setField    = 7
	deleteField = 8
	putItem     = 0x40 | putString
)

// contents is what a backup restores: strings, hashes and hashed items.
type contents struct {
	values map[string][]byte
	fields map[string]map[string]string
	items  map[hashmask.Hash][]byte
}

// restore runs the real restore of a file, and plays an empty cluster for it.
func restore(file []byte) (contents, error) {
	c := contents{map[string][]byte{}, map[string]map[string]string{}, map[hashmask.Hash][]byte{}}
	verified, err := backup.Verify(bytes.NewReader(file), int64(len(file)), nil)
	if err != nil {
		return c, err
	}
	stored := routing.Result{Outcome: routing.Answered, Reply: opencluster.Frame{Command: opencluster.Ack}}
	_, err = verified.Load(1, func(round backup.Round) error {
		for _, lane := range round.Lanes {
			for !lane.Done() {
				if err := errors.Join(c.apply(lane.Request().Payload), lane.Handle(stored)); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return c, err
}

func (c *contents) apply(batch []byte) error {
	const header = 2 + 8 + 8 + 2
	for in := changes(batch[header:]); len(in) > 0; {
		switch action, key := in.take(1)[0], in.bytes(); action {
		case putString:
			in.number()
			c.values[string(key)] = in.bytes()
		case putItem:
			in.number()
			value := changes(in.bytes())
			value.take(max(value.number(), 1) - 1)
			c.items[hashmask.Hash(binary.BigEndian.Uint64(key))] = value
		case putHash:
			in.number()
			c.fields[string(key)] = map[string]string{}
		case setField:
			if field, value := in.bytes(), in.bytes(); c.fields[string(key)] != nil {
				c.fields[string(key)][string(field)] = string(value)
			}
		case deleteField:
			delete(c.fields[string(key)], string(in.bytes()))
		default:
			return fmt.Errorf("no client made the change %#x to %q", action, key)
		}
	}
	return nil
}

// changes is the rest of a batch, whose form Verify has checked.
type changes []byte

func (c *changes) take(n uint64) []byte {
	taken := (*c)[:n]
	*c = (*c)[n:]
	return taken
}

func (c *changes) number() uint64 {
	number, size := binary.Uvarint(*c)
	*c = (*c)[size:]
	return number
}

func (c *changes) bytes() []byte { return c.take(c.number()) }
