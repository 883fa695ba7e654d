package transport

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestHooksGetAddressesAndDiskRequests(t *testing.T) {
	var accepted []any
	var requests []drive.DiskRequest
	s := serve(t, listen(t), Options{
		Accepted: func(conn drive.ConnID, remote, local string) { accepted = []any{conn, remote, local} },
		Disk:     func(list []drive.DiskRequest) { requests = append(requests, list...) },
	})
	conn, id := s.connect(t)
	want := []drive.DiskRequest{{ID: 1}, {ID: 2, Op: drive.DiskSync}}
	s.do(func() { s.pending.Disk = want })
	s.do(func() {
		assert.Equal(t, []any{id, conn.LocalAddr().String(), s.address}, accepted)
		assert.Equal(t, want, requests)
	})
}

func TestSendsThatAreKeptStayInOrder(t *testing.T) {
	onEveryPath(t, func(t *testing.T, s *script) {
		conn, id := s.connect(t)
		data, want := noise(flood), noise(flood)
		s.do(func() {
			for i := range 4 {
				from, to := i*flood/4, (i+1)*flood/4
				s.pending.Sends = append(s.pending.Sends, drive.Send{Conn: id, Data: data[from:to:to], Keep: i != 2})
			}
		})
		expect(t, conn, want)
	})
}
