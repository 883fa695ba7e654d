package servertest

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Client is a connection. One that is Deaf does not read.
type Client struct {
	*Rig
	ID                   drive.ConnID
	Got                  []byte
	Unwritten, Writes    int
	Deaf, Paused, Closed bool
}

// Connect opens a connection to the cluster port.
func (r *Rig) Connect() *Client { return r.ConnectTo(protocol.Main) }

// ConnectTo opens one to any port.
func (r *Rig) ConnectTo(port protocol.Port) *Client {
	c := &Client{Rig: r, ID: r.Server.Accept(port)}
	r.clients[c.ID] = c
	return c
}

// Send delivers bytes in one piece.
func (c *Client) Send(data string) {
	c.Host.Receive(c.Time, c.ID, []byte(data))
	c.Drain()
}

// End says that no more will come.
func (c *Client) End() {
	c.Host.Ended(c.Time, c.ID)
	c.Drain()
}

// Take returns what has come back since the last call.
func (c *Client) Take() string {
	got := string(c.Got)
	c.Got = nil
	return got
}

// Say sends inline commands in one piece, and returns what came back.
func (c *Client) Say(lines ...string) string {
	c.Send(strings.Join(lines, "\r\n") + "\r\n")
	return c.Take()
}

// Value sends one command, and parses its reply.
func (c *Client) Value(line string) resp.Value {
	data := []byte(c.Say(line))
	v, n, err := resp.ParseValue(data)
	require.NoError(c.T, err)
	require.Len(c.T, data, n)
	return v
}

// Exec runs a transaction, and returns the reply to its EXEC.
func (c *Client) Exec(lines ...string) string {
	c.T.Helper()
	require.Equal(c.T, "+OK\r\n", c.Say("multi"))
	require.Equal(c.T, strings.Repeat("+QUEUED\r\n", len(lines)), c.Say(lines...))
	return c.Say("exec")
}

// ScanAll follows a cursor to its end, and counts how often it saw each string.
func (c *Client) ScanAll(format string, between func(call int)) map[string]int {
	seen := map[string]int{}
	for cursor, call := "0", 0; call == 0 || cursor != "0"; call++ {
		page := c.Value(fmt.Sprintf(format, cursor))
		cursor = string(page.Elems[0].Bytes)
		_, err := strconv.ParseUint(cursor, 10, 53)
		require.NoError(c.T, err)
		for _, text := range Texts(page.Elems[1]) {
			seen[text]++
		}
		between(call)
	}
	return seen
}

// Texts returns an array's strings.
func Texts(v resp.Value) (all []string) {
	for _, elem := range v.Elems {
		all = append(all, string(elem.Bytes))
	}
	return all
}

// Shapes returns the first word of each line of RESP.
func Shapes(replies string) (words []string) {
	for line := range strings.Lines(replies) {
		words = append(words, strings.Fields(line)[0])
	}
	return words
}
