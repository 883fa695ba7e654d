package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// knownTo247 lists what systemd 247 is known to take. It skips a line with anything
// else and starts the service without it, so look a new word up before adding it.
const knownTo247 = `After AssertPathExists CapabilityBoundingSet Description DynamicUser Environment EnvironmentFile
	ExecReload ExecStart ExecStartPre LimitCORE LimitNOFILE LockPersonality MemoryDenyWriteExecute NoNewPrivileges
	PrivateDevices PrivateUsers ProtectClock ProtectControlGroups ProtectHome ProtectHostname ProtectKernelLogs
	ProtectKernelModules ProtectKernelTunables ProtectProc ProtectSystem Restart RestartForceExitStatus RestartSec
	RestrictAddressFamilies RestrictNamespaces RestrictRealtime StartLimitIntervalSec StateDirectory StateDirectoryMode
	SystemCallArchitectures SystemCallErrorNumber SystemCallFilter TimeoutStopSec Type UMask User WantedBy Wants
	%S @privileged @system-service`

func TestTheUnitNeedsNoNewerSystemdThanItSays(t *testing.T) {
	settings := regexp.MustCompile(`(?m)^#.*`).ReplaceAllString(string(unit), "")
	words := regexp.MustCompile(`(?m)^\w+|%.|@[\w-]+`).FindAllString(settings, -1)
	assert.Contains(t, string(unit), "needs systemd 247")
	assert.Contains(t, words, "ExecStart")
	assert.Subset(t, strings.Fields(knownTo247), words)
}

func TestSystemdFindsNoFaultInTheUnit(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("systemd is for Linux")
	}
	analyze, path := testenv.Program(t, "systemd-analyze"), filepath.Join(t.TempDir(), "hashmask.service")
	// It also wants the program to be there.
	text := strings.ReplaceAll(string(unit), "=/usr/local/bin/hashmask", "="+testenv.Program(t, "true"))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	output, err := exec.Command(analyze, "verify", path).CombinedOutput()
	require.NoError(t, err, "%s", output)
	// A line that it skips is only a warning. The machine's other units may get some too.
	assert.NotContains(t, string(output), "hashmask.service")
}
