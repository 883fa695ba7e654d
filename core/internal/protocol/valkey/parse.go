package valkey

import (
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Parse is resp.ParseCommand in turns. A problem is the text of a protocol error.
func Parse(data []byte, args [][]byte, within resp.Limits, spend work.Spend) (_ [][]byte, n int, problem string) {
	parser := resp.Parser{Limits: within}
	seen := min(len(data), limits.BriefRequest)
	args, n, err := parser.Parse(data[:seen], args)
	if spend(time.Duration(len(args)) * work.Visit); err != nil {
		return args, 0, explain(data[:seen], resp.Parser{Limits: within}, err, true)
	} else if n > 0 || seen == len(data) {
		return args, n, ""
	}
	for n == 0 && problem == "" && seen < len(data) {
		seen = min(len(data), seen+limits.BriefRequest)
		n, problem = check(&parser, data[:seen], spend)
	}
	if n == 0 {
		return args, 0, problem
	}
	return collect(data[:n], spend), n, ""
}

func check(parser *resp.Parser, data []byte, spend work.Spend) (n int, problem string) {
	before := *parser
	arguments, n, err := parser.Check(data)
	if spend(time.Duration(1+arguments) * work.Visit); err != nil {
		return 0, explain(data, before, err, true)
	}
	return n, ""
}

// collect lists the arguments of a multibulk command that has been checked.
func collect(data []byte, spend work.Spend) [][]byte {
	const argumentSize = 24
	count, data := phrase.CutArray(data)
	spend(work.OfAllocation(count * argumentSize))
	args := make([][]byte, count)
	for i := range args {
		arg, n, _ := resp.ParseValue(data)
		args[i], data = arg.Bytes, data[n:]
		spend(work.Visit)
	}
	return args
}

// explain adds to a protocol error the limit that caused it, if one did: the
// one without which a parser would not fail in that way.
func explain(data []byte, parser resp.Parser, err error, loggedIn bool) string {
	for _, l := range []struct {
		field *int
		text  string
	}{
		{&parser.Limits.Bulk, "an argument is longer than the limit of %d bytes"},
		{&parser.Limits.Request, "the request is longer than the limit of %d bytes"},
		{&parser.Limits.Inline, "a line is longer than the limit of %d bytes"},
		{&parser.Limits.Arguments, "there are more than the limit of %d arguments"},
	} {
		limit := *l.field
		*l.field = 0
		lenient := parser
		_, _, other := lenient.Check(data)
		if *l.field = limit; errors.Is(other, err) {
			continue
		}
		if !loggedIn {
			l.text += " before the login"
		}
		return fmt.Sprintf("%v: "+l.text, err, limit)
	}
	return err.Error()
}

// first returns the first command in data, once it can run. A long one runs in a task.
func (p *Protocol) first(parser *resp.Parser, data []byte) (args [][]byte, n int, problem string) {
	s, list := p.conn.Session, p.conn.Session.Arguments()
	switch {
	case s.InTask():
		*list, n, problem = Parse(data, *list, parser.Limits, p.conn.Client.Spend)
		return *list, n, problem
	case p.checked == 0:
		brief := data[:min(len(data), limits.BriefRequest)]
		args, n, err := parser.Parse(brief, *list)
		if *list = args; err != nil {
			return nil, 0, explain(brief, resp.Parser{Limits: parser.Limits}, err, s.Admission.LoggedIn())
		}
		if p.conn.Host.Work.Visits(len(args)); n > 0 || len(data) == len(brief) {
			return args, n, ""
		}
		p.checked = len(brief)
	}
	for n == 0 && problem == "" && p.checked < len(data) && !s.IsWaiting() {
		p.checked = min(len(data), p.checked+limits.BriefRequest)
		if n, problem = check(parser, data[:p.checked], p.conn.Client.Spend); n == 0 && p.checked < len(data) && p.conn.Host.Work.Spent() {
			s.Park(p.conn.Host.Now)
		}
	}
	if s.Conn.Claim(parser.Claimed()); n > 0 {
		p.checked = 0
		s.Prolong()
	}
	return nil, n, problem
}
