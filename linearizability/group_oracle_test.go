package linearizability

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// site is two strings, a hash and a lock, written apart from the model.
type site struct {
	strings [2]store
	// hash holds the deadlines of fields.
	hash   store
	fields [2]store
	// lock holds the holder and the lease.
	lock           store
	token, highest int64
}

var (
	stringKeys = []string{"ka", "kb"}
	fieldNames = []string{"f", "g"}
)

const hashKey, lockName = "h", "ka"

// mortals returns what can expire.
func (s *site) mortals() []*store { return []*store{&s.strings[0], &s.strings[1], &s.hash, &s.lock} }

func (s site) without(i int) site {
	*s.mortals()[i] = store{}
	if !s.hash.exists {
		s.fields = [2]store{}
	}
	return s
}

// run performs op and returns it with its true results. A new holder of the lock gets token.
func (s site) run(op Operation, token int64, options Options) (site, Operation) {
	lifetime, _ := store{}.run(Operation{Kind: Set, Lifetime: op.Lifetime, Call: op.Call, Return: op.Return, Outcome: op.Outcome}, options)
	key := &s.hash
	if i := slices.Index(stringKeys, op.Key); i >= 0 {
		key = &s.strings[i]
	}
	switch op.Result = (Result{}); op.Kind {
	case Transaction:
		op.Steps = slices.Clone(op.Steps)
		for i, step := range op.Steps {
			step.Call, step.Return, step.Outcome = op.Call, op.Return, op.Outcome
			s, step = s.run(step, 0, options)
			op.Steps[i].Result = step.Result
		}
	case Lock, Unlock:
		op.Result = s.runOnLock(op, token, lifetime)
	case Expire:
		if op.Result.Found = key.exists; key.exists {
			key.mortal, key.earliest, key.latest = true, lifetime.earliest, lifetime.latest
		}
	case GetFields:
		op.Result.Fields = map[string]string{}
		for i, field := range s.fields {
			if field.exists {
				op.Result.Fields[fieldNames[i]] = field.text
			}
		}
	case GetField, SetField, DeleteField, IncrementField:
		op.Result = s.runOnField(op)
	default:
		if *key, op.Result = key.run(op, options); !s.hash.exists {
			s.fields = [2]store{}
		}
	}
	return s, op
}

func (s *site) runOnField(op Operation) (result Result) {
	field := &s.fields[slices.Index(fieldNames, op.Field)]
	existed := field.exists
	op.Kind = map[Kind]Kind{GetField: Get, SetField: Set, DeleteField: Delete, IncrementField: Increment}[op.Kind]
	if *field, result = field.run(op, Options{}); op.Kind == Set {
		result.Found = existed
	}
	if !s.fields[0].exists && !s.fields[1].exists {
		s.hash = store{}
	} else if !s.hash.exists {
		s.hash = store{exists: true, latest: never}
	}
	return result
}

func (s *site) runOnLock(op Operation, token int64, lease store) Result {
	lease.text, lease.latest = op.Holder, never
	switch holds := s.lock.exists && s.lock.text == op.Holder && (op.Token == 0 || op.Token == s.token); {
	case holds && op.Kind == Unlock:
		s.lock = store{}
		return Result{Applied: true}
	case holds:
		lease.mortal, lease.earliest = lease.mortal && s.lock.mortal, max(lease.earliest, s.lock.earliest)
	case op.Kind == Lock && op.Token == 0 && !s.lock.exists:
		s.token = max(token, s.highest+1)
		s.highest = s.token
	default:
		return Result{}
	}
	s.lock = lease
	return Result{Applied: true, Number: s.token}
}

func sameResults(a, b Operation) bool {
	return same(a.Result, b.Result) && slices.EqualFunc(a.Steps, b.Steps, sameResults)
}

// tokenGap is how far apart the tokens of a generated history are, so that there
// is room between them for those of lost answers.
const tokenGap = 100

// bruteForceSite tries every order of operations and expiries, and every token
// that the history names, without any reduction.
func bruteForceSite(history History, options Options) bool {
	type state struct {
		done uint64
		site
		// now is the time, and called the latest call of those that are done.
		now, called time.Duration
	}
	named := map[int64]bool{0: true}
	for _, op := range history {
		if op.isLock() {
			named[op.Token], named[op.Result.Number] = true, true
		}
	}
	tried := map[state]bool{}
	var try func(state) bool
	try = func(s state) bool {
		if tried[s] {
			return false
		}
		tried[s] = true
		finished := true
		for i, op := range history {
			if s.done&(1<<i) == 0 && op.Outcome == OK {
				if finished = false; op.Return < s.now {
					return false
				}
			}
		}
		for i, m := range s.mortals() {
			if finished || m.mortal && try(state{s.done, s.without(i), max(s.now, m.earliest), s.called}) {
				return true
			}
		}
		for i, op := range history {
			called := max(s.called, op.Call)
			if s.done&(1<<i) != 0 || op.Outcome == Refused || slices.ContainsFunc(s.mortals(), func(m *store) bool { return m.exists && called > m.latest }) {
				continue
			}
			for token := range maps.Keys(named) {
				next, truth := s.run(op, token, options)
				if (op.Outcome == Unknown || sameResults(truth, op)) && try(state{s.done | 1<<i, next, max(s.now, op.Call), called}) {
					return true
				}
			}
		}
		return false
	}
	return try(state{now: longAgo, called: longAgo})
}

// keys lists what a scan of a prefix would find.
func (s *site) keys(prefix string) (keys []string) {
	for i, key := range []string{stringKeys[0], stringKeys[1], hashKey} {
		if s.mortals()[i].exists && strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}
	return keys
}
