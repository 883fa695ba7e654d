package script

import (
	"bytes"
	"strings"
)

// Flags are what a script's first line declares, as in "#!lua flags=no-writes".
type Flags struct {
	HasShebang, NoWrites, AllowOOM, AllowStale, NoCluster, AllowCrossSlotKeys bool
}

const longestShebang = 4096

// FlagsOf reads only the first line. If that is wrong, Compile says how.
func FlagsOf(source []byte) Flags {
	flags, _, _ := parseShebang(source)
	return flags
}

// parseShebang also returns the line's length without its end, which stays so that lines keep their numbers.
func parseShebang(source []byte) (flags Flags, length int, problem string) {
	if !bytes.HasPrefix(source, []byte("#!")) {
		return flags, 0, ""
	}
	length = bytes.IndexByte(source[:min(len(source), longestShebang)], '\n')
	if length < 0 {
		return flags, 0, "ERR Invalid script shebang"
	}
	flags.HasShebang = true
	words := strings.Fields(string(source[:length]))
	if words[0] != "#!lua" {
		return flags, 0, "ERR Unexpected engine in script shebang: " + words[0]
	}
	for _, word := range words[1:] {
		names, isFlags := strings.CutPrefix(word, "flags=")
		if !isFlags {
			return flags, 0, "ERR Unknown lua shebang option: " + word
		}
		if names == "" {
			continue
		}
		for name := range strings.SplitSeq(names, ",") {
			switch name {
			case "no-writes":
				flags.NoWrites = true
			case "allow-oom":
				flags.AllowOOM = true
			case "allow-stale":
				flags.AllowStale = true
			case "no-cluster":
				flags.NoCluster = true
			case "allow-cross-slot-keys":
				flags.AllowCrossSlotKeys = true
			default:
				return flags, 0, "ERR Unexpected flag in script shebang: " + name
			}
		}
	}
	return flags, length, ""
}
