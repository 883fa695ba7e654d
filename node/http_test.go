package node

import (
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheDashboardShowsTheClusterAndNoData(t *testing.T) {
	t.Parallel()
	n := start(t, Config{HTTP: "127.0.0.1:0"})
	require.NoError(t, connect(t, n).Set(t.Context(), "secret key", []byte("secret value")))
	address := n.HTTPAddress()
	var scene string
	require.Eventually(t, func() bool {
		response, err := http.Get("http://" + address + "/api/cluster")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		scene = string(body)
		return strings.Contains(scene, "n1 founds the cluster.")
	}, patience, patience/1000, "the log works without a logger")
	assert.Contains(t, scene, n.Address())
	assert.NotContains(t, scene, "secret")

	_, err := Start(Config{Listen: "127.0.0.1:0", Memory: true, HTTP: address})
	assert.ErrorContains(t, err, "--http: cannot listen on")
	n.Close()
	_, err = http.Get("http://" + address + "/")
	assert.Error(t, err, "the port closes with the node")
}

func TestIdleConnectionsDoNotShutOutAHealthCheck(t *testing.T) {
	t.Parallel()
	address := start(t, Config{HTTP: "127.0.0.1:0"}).HTTPAddress()
	var idle []net.Conn
	for range httpConnections {
		conn, err := net.Dial("tcp", address)
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		idle = append(idle, conn)
	}
	response, err := http.Get("http://" + address + "/healthz")
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, http.StatusOK, response.StatusCode)
	require.NoError(t, idle[0].SetReadDeadline(time.Now().Add(httpTimeout/2)))
	_, err = idle[0].Read(make([]byte, 1))
	assert.ErrorIs(t, err, io.EOF)
}
