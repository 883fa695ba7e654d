package connection

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// ParseTracking reads the arguments of CLIENT TRACKING, and returns the client's tracking as they would leave it.
func ParseTracking(client *command.Client, args [][]byte, exists func(id int64) bool) (t command.Tracking, on bool, problem string) {
	for options := args[3:]; len(options) > 0 && problem == ""; client.Spend(work.Item) {
		options, problem = readTrackingOption(&t, options, exists)
	}
	switch on = command.Is(args[2], "on"); {
	case problem != "", command.Is(args[2], "off"):
	case !on:
		problem = command.ErrSyntax
	case client.Tracking == nil:
		problem = mergeTracking(&t, &command.Tracking{Broadcast: t.Broadcast})
	default:
		problem = mergeTracking(&t, client.Tracking)
	}
	return t, on, problem
}

func readTrackingOption(t *command.Tracking, options [][]byte, exists func(id int64) bool) (rest [][]byte, problem string) {
	switch word := options[0]; {
	case command.Is(word, "bcast"):
		t.Broadcast = true
	case command.Is(word, "optin"):
		t.OptIn = true
	case command.Is(word, "optout"):
		t.OptOut = true
	case command.Is(word, "noloop"):
		t.NoLoop = true
	case len(options) > 1 && command.Is(word, "redirect"):
		id, ok := resp.ParseInt(options[1])
		switch {
		case t.Redirect != 0:
			problem = "ERR A client can only redirect to a single other client"
		case !ok:
			problem = command.ErrNotInteger
		case !exists(id):
			problem = "ERR The client ID you want redirect to does not exist"
		}
		t.Redirect = id
		return options[2:], problem
	case len(options) < 2 || !command.Is(word, "prefix"):
		problem = command.ErrSyntax
	case len(options[1]) > maxLabel:
		problem = command.TooLong("prefix", maxLabel)
	case len(t.Prefixes) == limits.Prefixes:
		problem = tooManyPrefixes()
	default:
		t.Prefixes = append(t.Prefixes, string(options[1]))
		return options[2:], ""
	}
	return options[1:], problem
}

func tooManyPrefixes() string {
	return fmt.Sprintf("ERR the client would track more than the limit of %d prefixes", limits.Prefixes)
}

func mergeTracking(t, old *command.Tracking) (problem string) {
	const firstOff = " before disabling tracking for this client, and then re-enabling it with a different mode."
	switch {
	case !t.Broadcast && len(t.Prefixes) > 0:
		return "ERR PREFIX option requires BCAST mode to be enabled"
	case t.Broadcast != old.Broadcast:
		return "ERR You can't switch BCAST mode on/off" + firstOff
	case t.Broadcast && (t.OptIn || t.OptOut):
		return "ERR OPTIN and OPTOUT are not compatible with BCAST"
	case t.OptIn && t.OptOut:
		return "ERR You can't specify both OPTIN mode and OPTOUT mode"
	case t.OptIn && old.OptOut, t.OptOut && old.OptIn:
		return "ERR You can't switch OPTIN/OPTOUT mode" + firstOff
	case len(t.Prefixes)+len(old.Prefixes) > limits.Prefixes:
		return tooManyPrefixes()
	}
	const overlap = "ERR Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap."
	for i, prefix := range t.Prefixes {
		overlaps := func(other string) bool { return strings.HasPrefix(prefix, other) || strings.HasPrefix(other, prefix) }
		if at := slices.IndexFunc(old.Prefixes, overlaps); at >= 0 {
			return fmt.Sprintf(overlap, prefix, "an existing", old.Prefixes[at])
		}
		if at := slices.IndexFunc(t.Prefixes[i+1:], overlaps); at >= 0 {
			return fmt.Sprintf(overlap, prefix, "another provided", t.Prefixes[i+1+at])
		}
	}
	if t.Broadcast && len(t.Prefixes) == 0 {
		t.Prefixes = []string{""}
	}
	t.Prefixes, t.Caching = slices.Compact(slices.Sorted(slices.Values(append(t.Prefixes, old.Prefixes...)))), old.Caching
	return ""
}

func clientCaching(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	t, yes, problem := ctx.Client().Tracking, command.Is(args[2], "yes"), ""
	switch {
	case t == nil:
		problem = "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled"
	case !yes && !command.Is(args[2], "no"):
		problem = command.ErrSyntax
	case yes && !t.OptIn:
		problem = "ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode."
	case !yes && !t.OptOut:
		problem = "ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode."
	default:
		t.Caching = true
	}
	return command.AppendOKOr(dst, problem)
}

func redirectOf(c *command.Client) int64 {
	if c.Tracking == nil {
		return -1
	}
	return c.Tracking.Redirect
}

func clientGetRedir(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendInt(dst, redirectOf(ctx.Client()))
}

// flag is a word or a letter that is shown if it is set.
type flag struct {
	set  bool
	text string
}

func shown(flags ...flag) (texts []string) {
	for _, f := range flags {
		if f.set {
			texts = append(texts, f.text)
		}
	}
	return texts
}

// trackingLetters returns the flags of CLIENT LIST.
func trackingLetters(t *command.Tracking) string {
	if t == nil {
		return ""
	}
	return strings.Join(shown(flag{true, "t"}, flag{t.Broken, "R"}, flag{t.Broadcast, "B"}), "")
}

func clientTrackingInfo(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	flags, prefixes := []string{"off"}, []string(nil)
	if t := ctx.Client().Tracking; t != nil {
		prefixes, flags = t.Prefixes, shown(flag{true, "on"}, flag{t.Broadcast, "bcast"},
			flag{t.OptIn, "optin"}, flag{t.OptIn && t.Caching, "caching-yes"}, flag{t.OptOut, "optout"}, flag{t.OptOut && t.Caching, "caching-no"},
			flag{t.NoLoop, "noloop"}, flag{t.Broken, "broken_redirect"})
	}
	dst = ctx.Version().AppendSet(resp.AppendBulk(ctx.AppendMap(dst, 3), "flags"), len(flags))
	for _, text := range flags {
		dst = resp.AppendBulk(dst, text)
	}
	dst = resp.AppendInt(resp.AppendBulk(dst, "redirect"), redirectOf(ctx.Client()))
	return resp.AppendCommand(resp.AppendBulk(dst, "prefixes"), prefixes...)
}
