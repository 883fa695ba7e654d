package client

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Hashed reaches the items that OpenCluster clients store, which are apart from
// named keys. It uses only the published commands. Those cannot delete an item
// or choose a durability, and a set whose reply is lost ends in [ErrOutcomeUnknown].
//
// An item is found by the 64-bit FNV-1a hash of its name, unless
// [Hashed.WithHashing] says otherwise. A get of an item that does not exist
// returns [ErrNotFound].
type Hashed struct {
	client  *Client
	hashing hashmask.Hashing
	inMap   bool
	mapName string
}

// ItemType is the type of a hashed item.
type ItemType = oc.ValueType

// The types of hashed item.
const (
	ItemInt    = oc.TypeInt
	ItemLong   = oc.TypeLong
	ItemString = oc.TypeString
)

// Hashed returns the hashed items that are in no map.
func (c *Client) Hashed() Hashed { return Hashed{client: c} }

// HashedMap returns the hashed items of a map.
func (c *Client) HashedMap(name string) Hashed { return Hashed{client: c, inMap: true, mapName: name} }

// WithHashing returns a view that hashes the names of items, and of the map, as
// another kind of client does. The original 64-bit C client has
// [hashmask.SignedBytes], and the 32-bit one has that and [hashmask.Bits32].
func (h Hashed) WithHashing(hashing hashmask.Hashing) Hashed {
	h.hashing = hashing
	return h
}

// SetInt stores a 32-bit integer.
func (h Hashed) SetInt(ctx context.Context, name string, value int32, options ...SetOption) error {
	return h.set(ctx, oc.SetInt, name, options, func(dst []byte) []byte { return oc.AppendString(oc.AppendLong(dst, uint64(value)), name) })
}

// SetLong stores a 64-bit integer.
func (h Hashed) SetLong(ctx context.Context, name string, value int64, options ...SetOption) error {
	return h.set(ctx, oc.SetLong, name, options, func(dst []byte) []byte { return oc.AppendString(oc.AppendLong(dst, uint64(value)), name) })
}

// SetString stores a string, which may hold any bytes.
func (h Hashed) SetString(ctx context.Context, name, value string, options ...SetOption) error {
	return h.set(ctx, oc.SetString, name, options, func(dst []byte) []byte { return oc.AppendString(oc.AppendString(dst, name), value) })
}

// GetInt returns an integer item. One that does not fit is an error.
func (h Hashed) GetInt(ctx context.Context, name string) (int32, error) {
	value, err := getItem(ctx, h, oc.GetInt, oc.DataInt, name, (*oc.Reader).Long)
	if int64(value) != int64(int32(value)) {
		return 0, fmt.Errorf("the item is %d, which does not fit in 32 bits", int64(value))
	}
	return int32(value), err
}

// GetLong returns an integer item.
func (h Hashed) GetLong(ctx context.Context, name string) (int64, error) {
	value, err := getItem(ctx, h, oc.GetLong, oc.DataLong, name, (*oc.Reader).Long)
	return int64(value), err
}

// GetString returns a string item.
func (h Hashed) GetString(ctx context.Context, name string) (string, error) {
	value, err := getItem(ctx, h, oc.GetString, oc.DataString, name, (*oc.Reader).Bytes)
	return string(value), err
}

// Type returns an item's type.
func (h Hashed) Type(ctx context.Context, name string) (ItemType, error) {
	value, err := getItem(ctx, h, oc.GetType, oc.DataType, name, (*oc.Reader).Int)
	return ItemType(value), err
}

func (h Hashed) request(command oc.Command, name string) routing.Request {
	var mapHash hashmask.Hash
	if h.inMap {
		mapHash = h.hashing.Sum([]byte(h.mapName))
	}
	hash := h.hashing.Sum([]byte(name))
	return routing.Request{Hash: hash, Command: command, Payload: oc.AppendLong(oc.AppendLong(make([]byte, 0, 64), uint64(mapHash)), uint64(hash))}
}

func (h Hashed) set(ctx context.Context, command oc.Command, name string, options []SetOption, appendRest func([]byte) []byte) error {
	seconds, err := lifetimeOf(options, time.Second)
	if err != nil {
		return err
	}
	if seconds > math.MaxInt32 {
		return fmt.Errorf("the lifetime is %d seconds, and a hashed item's limit is %d", seconds, math.MaxInt32)
	}
	request := h.request(command, name)
	request.Write, request.Payload = true, appendRest(oc.AppendInt(request.Payload, int32(seconds)))
	_, err = h.client.call(ctx, request, oc.Ack)
	return err
}

func getItem[T any](ctx context.Context, h Hashed, command, want oc.Command, name string, read func(*oc.Reader) T) (T, error) {
	var zero T
	request := h.request(command, name)
	result := h.client.await(ctx, request)
	if result.Outcome == routing.Answered && result.Reply.Command == oc.Fail {
		return zero, ErrNotFound
	}
	payload, err := payloadOf(ctx, &request, result, want)
	if err != nil {
		return zero, err
	}
	in := oc.NewReader(payload)
	_, _ = in.Long(), in.Long()
	value := read(&in)
	if err := in.Done(); err != nil {
		return zero, unreadable(request, err)
	}
	return value, nil
}
