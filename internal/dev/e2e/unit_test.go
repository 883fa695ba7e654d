package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// installedUnit is the systemd unit on a machine whose files are under root.
type installedUnit struct{ root, text string }

func installUnit(t *testing.T) installedUnit {
	text, err := os.ReadFile("../dist/hashmask.service")
	require.NoError(t, err)
	root := t.TempDir()
	moved := strings.NewReplacer("/usr/local/bin/hashmask", rigtest.Program(t), "/etc/hashmask", root, "%S", root, "$$", "$")
	u := installedUnit{root, moved.Replace(string(text))}
	u.save(t, "secret", "the same on every machine\n")
	u.save(t, "password", "first\n")
	return u
}

func (u installedUnit) save(t *testing.T, name, text string) {
	require.NoError(t, os.WriteFile(filepath.Join(u.root, name), []byte(text), 0o600))
}

func (u installedUnit) values(directive string) (values []string) {
	for _, match := range regexp.MustCompile(`(?m)^`+directive+`=(.*)`).FindAllStringSubmatch(u.text, -1) {
		values = append(values, match[1])
	}
	return values
}

// command returns a directive's command line, in the unit's environment with that of node.env on top.
func (u installedUnit) command(directive string, nodeEnv ...string) []string {
	own := strings.Fields(strings.Join(u.values("Environment"), " "))
	return slices.Concat([]string{"env"}, own, nodeEnv, []string{"sh", "-c", "exec " + u.values(directive)[0]})
}

func TestTheUnitDoesNotStartWithoutTheAddresses(t *testing.T) {
	t.Parallel()
	u := installUnit(t)
	assert.Equal(t, []string{u.root + "/node.env"}, u.values("EnvironmentFile"), "a leading - would make it optional")
	for missing, nodeEnv := range map[string][]string{
		"HASHMASK_LISTEN": {"HASHMASK_JOIN=127.0.0.1:1"},
		"HASHMASK_JOIN":   {"HASHMASK_LISTEN=127.0.0.1:1", "HASHMASK_JOIN="},
	} {
		output, code, err := rig.Run(rigtest.Deadline(t), u.command("ExecStartPre", nodeEnv...)...)
		require.NoError(t, err)
		assert.NotZero(t, code)
		assert.Contains(t, output, missing+": set it in")
	}
}

func TestThreeMachinesWithTheUnitFormOneClusterAndReload(t *testing.T) {
	t.Parallel()
	port, err := rig.FreePorts(3)
	require.NoError(t, err)
	addresses := []string{rig.Loopback(port), rig.Loopback(port + 1), rig.Loopback(port + 2)}
	var u installedUnit
	var node *rig.Process
	for _, address := range slices.Backward(addresses) {
		u = installUnit(t)
		nodeEnv := []string{"HASHMASK_LISTEN=" + address, "HASHMASK_JOIN=" + strings.Join(addresses, ","), "HASHMASK_HTTP=127.0.0.1:0"}
		rigtest.Run(t, 0, u.command("ExecStartPre", nodeEnv...)...)
		started, err := rig.Start(u.command("ExecStart", nodeEnv...)...)
		require.NoError(t, err)
		t.Cleanup(func() {
			started.Kill()
			rigtest.Inspect(t, started)
		})
		node = started
	}
	status := []string{rigtest.Program(t), "status", "--addr", addresses[0], "--password-file", u.root + "/password", "--nodes", "3", "--wait", "50s"}
	rigtest.Run(t, 0, status...)

	u.save(t, "password", "second\n")
	rigtest.Run(t, 0, u.command("ExecReload", fmt.Sprint("MAINPID=", node.PID()))...)
	awaitOutput(t, node, "password changed")
	rigtest.Run(t, 0, rigtest.Program(t), "do", "--addr", addresses[0], "--on", addresses[0], "--password-file", u.root+"/password", "ping")
}
