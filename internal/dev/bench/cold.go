package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	megabyte = 1 << 20
	// coldLimit is --max-memory, and coldFactor how many times more is stored.
	coldLimit, coldFactor = 128 * megabyte, 10
	coldValue             = 1000
	coldConnections       = 16
	coldPipeline          = 32
)

// cold stores far more than a node may keep in memory, and reads all of it back.
func (b *bench) cold(ctx context.Context) error {
	limit := max(megabyte, int(coldLimit*b.scale))
	keys := coldFactor*limit/(keySize+coldValue) + 1
	dir, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	cluster := b.newCluster()
	defer cluster.Close()
	node, err := cluster.Add("--data", dir, "--max-memory", strconv.Itoa(limit))
	if err == nil {
		_, err = cluster.Settle(ctx)
	}
	if err != nil {
		return err
	}
	for _, phase := range []coldPhase{{"write", coldSet}, {"read", coldGet}} {
		start := time.Now()
		if err := phase.run(ctx, node.Address, rand.Perm(keys)); err != nil {
			return fmt.Errorf("%w\n%s", err, node.Output())
		}
		rate := float64(keys) / time.Since(start).Seconds()
		b.add(phase.name, row{
			Work: fmt.Sprintf("One node with %d times its --max-memory of %d MB: random %ss", coldFactor, limit/megabyte, phase.name),
			Unit: perSecond, Ours: []float64{rate},
			Note: fmt.Sprintf("%d keys with %d random bytes each take %d MB on disk. %s", keys, coldValue, treeSize(dir)/megabyte, describeResident(node, limit)),
		})
	}
	return nil
}

func describeResident(node *rig.Node, limit int) string {
	now, peak, err := node.Resident()
	if err != nil {
		return "Resident memory is not known."
	}
	return fmt.Sprintf("%d MB are resident, and the peak was %d MB, %.2f times the limit.", now/megabyte, peak/megabyte, float64(peak)/float64(limit))
}

func treeSize(dir string) (size int64) {
	// Files come and go while the node runs.
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			size += info.Size()
		}
		return nil
	})
	return size
}

// coldPhase sends one command for each key.
type coldPhase struct {
	name string
	// add appends the command, and the reply that it has to get.
	add func(requests, replies, key, value []byte) ([]byte, []byte)
}

func coldSet(requests, replies, key, value []byte) ([]byte, []byte) {
	return resp.AppendCommand(requests, []byte("SET"), key, value), append(replies, "+OK\r\n"...)
}

func coldGet(requests, replies, key, value []byte) ([]byte, []byte) {
	return resp.AppendCommand(requests, []byte("GET"), key), resp.AppendBulk(replies, value)
}

func (p coldPhase) run(ctx context.Context, address string, keys []int) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var group sync.WaitGroup
	for i := range coldConnections {
		group.Go(func() {
			if err := p.send(ctx, address, keys[i*len(keys)/coldConnections:(i+1)*len(keys)/coldConnections]); err != nil {
				cancel(err)
			}
		})
	}
	group.Wait()
	return context.Cause(ctx)
}

func (p coldPhase) send(ctx context.Context, address string, keys []int) error {
	conn, err := rig.Dial(ctx, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	var requests, replies []byte
	value, piece := make([]byte, coldValue), make([]byte, 64<<10)
	for ; len(keys) > 0; keys = keys[min(coldPipeline, len(keys)):] {
		requests, replies = requests[:0], replies[:0]
		for _, n := range keys[:min(coldPipeline, len(keys))] {
			var seed [32]byte
			binary.LittleEndian.PutUint64(seed[:], uint64(n))
			_, _ = rand.NewChaCha8(seed).Read(value)
			requests, replies = p.add(requests, replies, fmt.Appendf(nil, "key:%012d", n), value)
		}
		_, err := conn.Write(requests)
		if err := errors.Join(err, expectBytes(conn, replies, piece)); err != nil {
			return err
		}
	}
	return nil
}

// expectBytes stops at the first wrong piece, since a wrong reply may also be shorter.
func expectBytes(r io.Reader, want, piece []byte) error {
	for len(want) > 0 {
		n, err := r.Read(piece)
		if err != nil {
			return err
		}
		if !bytes.HasPrefix(want, piece[:n]) {
			same := 0
			for same < len(want) && want[same] == piece[same] {
				same++
			}
			return fmt.Errorf("a reply is wrong: %.100q", piece[same:n])
		}
		want = want[n:]
	}
	return nil
}
