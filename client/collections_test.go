package client_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
)

// said prints a call's results, with bytes as text.
func said(results ...any) string {
	for i, result := range results {
		switch result.(type) {
		case []byte, [][]byte:
			results[i] = fmt.Sprintf("%s", result)
		}
	}
	return strings.TrimSuffix(strings.TrimSpace(fmt.Sprintln(results...)), " <nil>")
}

func awaitBlocked(t *testing.T, c *client.Client, key string, n int) {
	require.Eventually(t, func() bool {
		lines, _ := c.DoOn(t.Context(), c.Locate(key)[0], "INFO", "clients").Text()
		return strings.Contains(lines, fmt.Sprintf("blocked_clients:%d\r", n))
	}, patience, 5*time.Millisecond)
}

func TestCollections(t *testing.T) {
	t.Parallel()
	address, ctx := startCluster(t, 3)[0].Address(), t.Context()
	c := connect(t, address)
	const brief = time.Microsecond

	t.Run("list", func(t *testing.T) {
		l, other := c.List("{l}a"), c.List("{l}b")
		assert.Equal(t, "4", said(l.Push(ctx, client.Right, []byte("b"), []byte("c"), []byte("d"), []byte("e"))))
		assert.Equal(t, "5", said(l.Push(ctx, client.Left, []byte("a"))))
		assert.Equal(t, "e", said(l.Pop(ctx, client.Right)))
		assert.Equal(t, "a", said(l.WaitPop(ctx, client.Left, 0)))
		assert.Equal(t, "b", said(l.Move(ctx, client.Left, "{l}b", client.Right)))
		assert.Equal(t, "d", said(l.WaitMove(ctx, client.Right, "{l}b", client.Left, 0)))
		assert.Equal(t, "[d b]", said(other.Range(ctx, 0, -1)))
		assert.NoError(t, other.Trim(ctx, 1, 1))
		assert.Equal(t, "1", said(other.Len(ctx)))
		assert.Equal(t, "true", said(l.Remove(ctx, []byte("c"))))
		assert.Equal(t, "key not found", said(l.WaitPop(ctx, client.Left, brief)))
		assert.Contains(t, said(l.WaitPop(ctx, client.Left, -time.Second)), "timeout is negative")
		assert.Contains(t, said(l.Pop(ctx, "middle")), `a list has no end "middle"`)
	})
	t.Run("set", func(t *testing.T) {
		s := c.SetOf("s")
		assert.Equal(t, "3", said(s.Add(ctx, "1", "2", "3", "1")))
		assert.Equal(t, "2", said(s.Remove(ctx, "1", "3", "4")))
		assert.Equal(t, "true", said(s.Has(ctx, "2")))
		assert.Equal(t, "[2]", said(s.Members(ctx)))
		assert.Equal(t, "1", said(s.Len(ctx)))
		assert.Equal(t, "1", said(c.Do(ctx, "SINTERCARD", 1, "s").Int()))
		assert.Equal(t, "2", said(s.Pop(ctx)))
		assert.Equal(t, "key not found", said(s.Pop(ctx)))
	})
	t.Run("sorted set", func(t *testing.T) {
		z := c.SortedSet("z")
		assert.Equal(t, "4", said(z.Add(ctx, client.Scored{"a", 1}, client.Scored{"b", 2}, client.Scored{"c", 3}, client.Scored{"d", math.Inf(1)})))
		assert.Equal(t, "0.5", said(z.Increment(ctx, "e", 0.5)))
		assert.Equal(t, "2", said(z.Score(ctx, "b")))
		assert.Equal(t, "1", said(z.Rank(ctx, "a")))
		assert.Equal(t, "[{c 3} {d +Inf}]", said(z.Range(ctx, -2, -1)))
		assert.Equal(t, "[{e 0.5} {a 1}]", said(z.RangeByScore(ctx, math.Inf(-1), 1, 0)))
		assert.Equal(t, "1", said(z.Remove(ctx, "e")))
		assert.Equal(t, "{a 1}", said(z.PopMin(ctx)))
		assert.Equal(t, "{d +Inf}", said(z.PopMax(ctx)))
		assert.Equal(t, "{c 3}", said(z.WaitPopMax(ctx, 0)))
		assert.Equal(t, "{b 2}", said(z.WaitPopMin(ctx, 0)))
		assert.Equal(t, "0", said(z.Len(ctx)))
		assert.Equal(t, "{ 0} key not found", said(z.PopMin(ctx)))
	})
	t.Run("stream", func(t *testing.T) {
		s, g := c.Stream("x"), c.Stream("x").Group("streams")
		assert.Equal(t, "true false", said(g.Create(ctx, "$"))+" "+said(g.Create(ctx, "$")))
		assert.Equal(t, "[]", said(g.Read(ctx, "block", 0)))
		assert.Equal(t, "[] key not found", said(s.WaitRead(ctx, "$", 0, brief)))
		read := make(chan string, 2)
		go func() { read <- said(s.WaitRead(ctx, "$", 0, 0)) }()
		go func() { read <- said(g.WaitRead(ctx, "first", 1, 0)) }()
		awaitBlocked(t, c, "x", 2)
		id, err := s.Add(ctx, map[string]string{"f": "v"})
		require.NoError(t, err)
		entry := "[{" + id + " map[f:v]}]"
		assert.Equal(t, []string{entry, entry, entry}, []string{<-read, <-read, said(s.Read(ctx, "0", 0))})
		assert.Equal(t, entry+" 0-0", said(g.Claim(ctx, "second", 0, "0-0")))
		assert.Equal(t, "1 1 0", said(g.Ack(ctx, id))+" "+said(s.Trim(ctx, 0))+" "+said(s.Len(ctx)))
	})
	t.Run("a blocking call ends with its context or its client, and takes nothing", func(t *testing.T) {
		closing := connect(t, address)
		short, cancel := context.WithCancel(ctx)
		cancelled, closed := c.Go(short, "BLPOP", "q", 0), closing.Go(ctx, "BLMPOP", 0, 1, "q", "LEFT")
		awaitBlocked(t, c, "q", 2)
		cancel()
		closing.Close()
		assert.ErrorIs(t, cancelled.Reply().Err(), context.Canceled)
		assert.ErrorIs(t, cancelled.Reply().Err(), client.ErrUnavailable)
		assert.ErrorIs(t, closed.Reply().Err(), client.ErrClosed)
		awaitBlocked(t, c, "q", 0)
		replies := c.Pipeline(ctx, client.Command{"RPUSH", "q", "a"}, client.Command{"BLPOP", "q", 0}, client.Command{"BLPOP", "q", 0.01}, client.Command{"RPUSH", "q", "b"})
		assert.Equal(t, "[q a] [] key not found", said(replies[1].Strings())+" "+said(replies[2].Strings()))
	})
}
