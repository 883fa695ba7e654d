package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheLabIsServedAndExported(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, stdout := io.Pipe()
	done := make(chan error, 1)
	go func() {
		err := serveLab(ctx, "127.0.0.1:0", stdout, io.Discard)
		stdout.CloseWithError(err)
		done <- err
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	require.NoError(t, err)
	address := regexp.MustCompile(`127[^/]+`).FindString(line)
	response, err := http.Get("http://" + address + "/hashmask.wasm.gz")
	require.NoError(t, err)
	response.Body.Close()
	assert.Greater(t, response.ContentLength, int64(1<<20))

	_, err = executeRoot("lab", "--http", address)
	assert.ErrorContains(t, err, "choose another address")
	stop()
	assert.NoError(t, <-done)

	dir := t.TempDir()
	_, err = executeRoot("lab", "--export", dir)
	require.NoError(t, err)
	assert.FileExists(t, filepath.Join(dir, "wasm_exec.js"))
}
