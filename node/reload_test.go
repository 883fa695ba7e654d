package node

import (
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReloadKeepsThePasswordOfAFileThatIsUnfit(t *testing.T) {
	log, path := &journal{}, saved(t, "hidden-1\n")
	n := start(t, Config{PasswordFile: path, Logger: slog.New(slog.NewTextHandler(log, nil))})
	write := func(text string) func() error {
		return func() error { return os.WriteFile(path, []byte(text), 0o600) }
	}
	for cause, spoil := range map[string]func() error{
		"no such file":          func() error { return nil },
		"is not a regular file": func() error { return os.Symlink(os.DevNull, path) },
		"is empty":              write("\r\n"),
		"has 2 lines":           write("hidden-2\nhidden-3\n"),
		"is not a short text":   write("hidden\xE9 in a code page"),
		"longer than the limit": write(strings.Repeat("hidden", 200)),
	} {
		require.NoError(t, os.RemoveAll(path))
		require.NoError(t, spoil())
		require.ErrorContains(t, n.Reload(), cause)
		log.await(t, cause)
		assert.Equal(t, "+OK\r\n", firstLine(n.Address(), nil, "auth hidden-1\r\n"), cause)
		assert.Contains(t, firstLine(n.Address(), nil, "ping\r\n"), "NOAUTH", cause)
	}

	require.NoError(t, os.RemoveAll(path))
	require.NoError(t, write("\uFEFFhidden-2\r\n")())
	require.NoError(t, n.Reload())
	assert.Equal(t, "+OK\r\n", firstLine(n.Address(), nil, "auth hidden-2\r\n"))
	log.await(t, "password changed")
	assert.NotContains(t, log.String(), "white space")

	require.NoError(t, write("hidden-3 \n")())
	require.NoError(t, n.Reload())
	log.await(t, "white space")
	assert.NotContains(t, log.String(), "hidden")
}

func TestReloadTakesEachFileOnItsOwn(t *testing.T) {
	old, next := issue(t, nil, nil), issue(t, nil, nil)
	config, own := old.config(t, old.node(t)), next.node(t)
	config.SecretFile = saved(t, "a secret of some length")
	n := start(t, config)
	write := func(path, text string) { require.NoError(t, os.WriteFile(path, []byte(text), 0o600)) }

	write(config.TLSCert, own.cert)
	write(config.PasswordFile, "marlin")
	for range 2 {
		require.ErrorContains(t, n.Reload(), "does not match", "each reload names what is still unfit")
	}
	assert.Equal(t, "+OK\r\n", firstLine(n.Address(), old.client(nil), "auth marlin\r\n"))

	write(config.TLSKey, own.key)
	write(config.TLSCA, next.cert)
	write(config.SecretFile, "")
	require.ErrorContains(t, n.Reload(), "--secret-file")
	assert.Equal(t, "+OK\r\n", firstLine(n.Address(), next.client(nil), "auth marlin\r\n"))
}
