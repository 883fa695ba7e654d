package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/clustertest"
)

// runLine runs a command line whose words hold no spaces.
func runLine(t *testing.T, address, line, stdin string) commandRun {
	var stdout, stderr strings.Builder
	words, root := strings.Fields(line), newRootCommand()
	root.SetArgs(append([]string{words[0], "--addr", address}, words[1:]...))
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	code := reportExit(&stderr, root.ExecuteContext(t.Context()))
	return commandRun{code, stdout.String(), stderr.String()}
}

func TestKeyCommandsInEveryForm(t *testing.T) {
	t.Parallel()
	cluster := clustertest.New(t, 3)
	address, primary := cluster.Addresses()[0], cluster.Client().Locate("something")[0]
	const binary = "\x00\xff\r\n\n"
	for _, step := range []struct {
		line           string
		code           int
		stdout, stderr string
	}{
		{"set --stdin --durability SYNCED photo", 0, "OK\n", ""},
		{"get --raw photo", 0, binary, ""},
		{"get --json photo", 0, `{"key":"photo","value":{"base64":"AP8NCgo="}}` + "\n", ""},
		{"del --json photo", 0, `{"deleted":true,"key":"photo"}` + "\n", ""},
		{"get --json photo", 1, `{"key":"photo","value":null}` + "\n", "not found"},
		{"set --json k é\u009b", 0, `{"key":"k","stored":true}` + "\n", ""},
		{"get --json k", 0, `{"key":"k","value":"é\u009b"}` + "\n", ""},
		{"set --stdin k v", 2, "", "only KEY with --stdin"},
		{"set --durability soon k v", 2, "", "one of async, replicated, synced"},

		{"get --hashed k", 1, "", "not found"},
		{"set --hashed --ttl 1h k text", 0, "OK\n", ""},
		{"set --map m --type long k 5000000000", 0, "OK\n", ""},
		{"get --hashed k", 0, "text\n", ""},
		{"get --map m --json k", 0, `{"key":"k","value":5000000000}` + "\n", ""},
		{"set --hashing fnv64-signed café wide", 0, "OK\n", ""},
		{"set --hashing fnv32-signed --type int café 32", 0, "OK\n", ""},
		{"set --hashing fnv32-signed --map m café mapped", 0, "OK\n", ""},
		{"get --hashing fnv64-signed café", 0, "wide\n", ""},
		{"get --hashing fnv32-signed café", 0, "32\n", ""},
		{"get --hashing fnv32-signed --map m café", 0, "mapped\n", ""},
		{"get --hashing fnv32 café", 1, "", "not found"},
		{"get --hashed café", 1, "", "not found"},
		{"get --hashing fnv64 k", 0, "text\n", ""},
		{"get --hashing fnv k", 2, "", "one of fnv64, fnv64-signed, fnv32, fnv32-signed"},
		{"set --hashed --type int k 5000000000", 2, "", "an integer of 32 bits"},
		{"set --type int k 5", 2, "", "add --hashed"},
		{"set --hashed --durability async k 5", 2, "", "for named keys"},

		{"do incrby n -20", 0, "-20\n", ""},
		{"do -x hset h f", 0, "1\n", ""},
		{"do --raw hget h f", 0, binary, ""},
		{"do mget n {n}x n", 0, "-20\n\n-20\n", ""},
		{"do --json mget n {n}x", 0, `["-20",null]` + "\n", ""},
		{"do get nothing", 1, "", "null"},
		{"do incr h", 2, "", "WRONGTYPE"},
		{"do dbsize", 2, "", "one node only"},
		{"do", 2, "", "do takes COMMAND"},
		{"do --each-node keys h", 0, "h\n", ""},
		{"do --on " + address + " nosuch l v", 2, "", "unknown command"},
	} {
		run := runLine(t, address, step.line, binary)
		assert.Equal(t, step.code, run.code, "%s: %s", step.line, run.stderr)
		assert.Equal(t, step.stdout, run.stdout, step.line)
		assert.Contains(t, run.stderr, step.stderr, step.line)
	}

	var location struct {
		Named struct {
			Slot    int
			Primary string
		}
		Hashed   struct{ Hash string }
		Hashings map[string]struct{ Hash string }
	}
	require.NoError(t, json.Unmarshal([]byte(runLine(t, address, "locate --json something", "").stdout), &location))
	assert.Equal(t, 12003, location.Named.Slot)
	assert.Equal(t, primary, location.Named.Primary)
	assert.Equal(t, "0xeafd7ee0e2b3d12b", location.Hashed.Hash)
	assert.Equal(t, "0x7e47596b", location.Hashings["fnv32"].Hash)
}

func TestTheShellCompletesCommandsAndChoices(t *testing.T) {
	for line, want := range map[string]string{"do hm": "hmget\nhmset\n:4\n", "do HM": "HMGET\nHMSET\n:4\n", "set --durability s": "synced\n"} {
		printed, err := executeRoot(append([]string{"__complete"}, strings.Fields(line)...)...)
		require.NoError(t, err)
		assert.Contains(t, printed, want)
	}
}

func secretFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "secret")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestSecretFilesAreReadAsPeopleSaveThem(t *testing.T) {
	for _, content := range []string{"p w", "p w\n", "\uFEFFp w\r\n\r\n", "\xff\xfep\x00 \x00w\x00\r\x00\n\x00"} {
		options, err := (&connectFlags{timeout: 1, passwordFile: secretFile(t, content)}).options()
		require.NoError(t, err)
		assert.Equal(t, "p w", options.Password)
	}
	for flags, problem := range map[string]string{
		"--password-file " + secretFile(t, "\n"):               "is empty",
		"--password-file " + secretFile(t, "hunter2\nhunter3"): "has 2 lines",
		"--password-file " + t.TempDir():                       "--password-file: read",
		"--tls-ca " + secretFile(t, "hunter2"):                 "no certificate in PEM",
		"--tls-key " + secretFile(t, "hunter2"):                "--tls-cert and --tls-key go together",
	} {
		run := runLine(t, vacantAddress(t), "get k "+flags, "")
		run.requireFailure(t, 2, problem)
		assert.NotContains(t, run.stderr, "hunter")
	}
}
