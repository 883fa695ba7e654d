package main

var waitingBugs = []mutant{
	{"lost-wake-up", "a key wakes one waiter, and never those behind it", []edit{
		{"internal/waiting/call.go", "l.due = nil, r.due[1:], false", "l.due = nil, r.due[1:], true"},
	}},
	{"last-come-first-served", "the newest waiter is woken first", []edit{
		{"internal/waiting/call.go", "switch w := l.first.waiter; {", "switch w := l.last.waiter; {"},
	}},
	{"waiters-stay-behind", "a primary keeps its waiters when their bucket has moved", []edit{
		{"internal/waiting/call.go", "\tf.upTo = r.arrivals\n\tr.sweep(f)\n", ""},
	}},
	{"waiter-outlives-link", "the Go client goes on waiting for a wake-up on a link that has ended", []edit{
		{"routing/wait.go", "\t\tw.on = nil\n\t\tl.server.client.wake(w)\n", "\t\tw.on = nil\n"},
	}},
	{"forwarded-waiter-sleeps", "a node goes on waiting for a wake-up from a primary that it has lost", []edit{
		{"internal/forward/waiter.go", "if l.wake(w); l.state != open {", "if l.state != open {"},
	}},
	{"pop-sent-twice", "the retry of a blocking pop is not looked up", []edit{
		{"internal/protocol/opencluster/try.go", "p.waiter.Again); !p.waiter.Once {", "p.waiter.Again); true {"},
	}},
}
