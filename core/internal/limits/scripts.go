package limits

import "time"

// Scripts.
const (
	// ScriptSource bounds the text of a script.
	ScriptSource = 4 * mib
	// ScriptWork is the counted work after which a script is stopped and undone.
	ScriptWork = 5 * time.Second
	// LargestScripts is the memory of all running scripts, in budgets of one.
	LargestScripts = 2
	// ScriptLog is the most of one message that redis.log passes on.
	ScriptLog = 1 * kib
	// ScriptError is the most of an error or a status that a script's reply carries.
	ScriptError = 64 * kib
	// CachedScripts and CachedScriptBytes bound the scripts that a node remembers.
	CachedScripts     = 10_000
	CachedScriptBytes = 64 * mib
	// IdleInterpreters is the number of interpreters that a node keeps for reuse.
	IdleInterpreters = 8
)
