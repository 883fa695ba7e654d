package transport

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Descriptors are reused all the time here, while rounds run on several goroutines.
func TestStreamsStayApartAmidPausesAndResets(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		s.do(func() { s.onReceive = s.echo })
		var clients, meddler sync.WaitGroup
		done := make(chan struct{})
		meddler.Go(func() {
			for {
				var id drive.ConnID
				s.do(func() {
					id = s.lastID - min(s.lastID, rand.N[drive.ConnID](2*crowd))
					s.pending.Flows = append(s.pending.Flows, drive.Flow{Conn: id, Paused: true})
				})
				time.Sleep(100 * time.Microsecond)
				s.do(func() { s.pending.Flows = append(s.pending.Flows, drive.Flow{Conn: id}) })
				select {
				case <-done:
					return
				default:
				}
			}
		})
		data := noise(2 * writePiece)
		for range 2 * crowd {
			clients.Go(func() {
				for range 8 {
					from := rand.N(writePiece)
					echoOnce(t, s.address, data[from:from+1+rand.N(writePiece>>rand.N(16))])
				}
			})
		}
		clients.Wait()
		close(done)
		meddler.Wait()
		s.loop.Close()
	})
}

// echoOnce reads some or all of the echo, and resets the connection.
func echoOnce(t *testing.T, address string, data []byte) {
	conn, err := net.Dial("tcp", address)
	if !assert.NoError(t, err) {
		return
	}
	defer conn.Close()
	assert.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	assert.NoError(t, conn.(*net.TCPConn).SetLinger(0))
	go func() { _, _ = conn.Write(data) }()
	got := make([]byte, len(data)>>rand.N(3))
	_, err = io.ReadFull(conn, got)
	assert.NoError(t, err)
	assert.True(t, bytes.HasPrefix(data, got), "other bytes arrived than were sent")
}
