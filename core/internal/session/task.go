package session

import (
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
)

// task is a request that is served over several turns. It is a coroutine, which runs
// only inside resume and stop, and it has the request's bytes and arguments to itself.
type task struct {
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	size   int
	args   [][]byte
	// inside is set while it runs.
	inside bool
	// wrongPasswords is the session's count from before the request.
	wrongPasswords int
}

// unwound is the panic that ends the task of a session that has gone.
type unwound struct{}

// argumentSize is what one takes in a list.
const argumentSize = 24

func (t *task) memory() int {
	if t == nil {
		return 0
	}
	return t.size + argumentSize*cap(t.args)
}

// Prolong puts off a request that has changed nothing and is too much for one step.
// It is served again at once, as a task.
func (s *Session) Prolong() { s.flow, s.prolonged = waiting, true }

// InTask reports whether the running request may span turns. If so, its bytes and its
// arguments never change, and what Out returns is valid only until Spend or Again.
func (s *Session) InTask() bool { return s.task != nil }

// Spend counts work. In a task it may let other inputs in, or end the task by unwinding it.
func (s *Session) Spend(cost time.Duration) {
	h := s.set.host
	if h.Work.Add(cost); s.task != nil && h.Work.Spent() {
		s.Park(h.Now)
		s.Again()
	}
}

// Again lets a task that has been put off sleep until something may have changed, and
// reports whether it did. Any other request is served again from its start instead.
func (s *Session) Again() bool {
	if s.task == nil || s.flow != waiting {
		return false
	}
	if !s.task.yield(struct{}{}) {
		panic(unwound{})
	}
	return true
}

// Await makes a task sleep until done, which is asked whenever the sessions are resumed.
func (s *Session) Await(done func() bool) {
	for !done() {
		s.Park(host.Never)
		s.Again()
	}
}

func (s *Session) startTask(request []byte) {
	t := &task{size: len(request), wrongPasswords: s.Admission.WrongPasswords()}
	t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
		defer func() {
			if cause := recover(); cause != nil && cause != (unwound{}) {
				panic(cause)
			}
		}()
		t.yield = yield
		for again := true; again; again = s.Again() {
			s.protocol.Serve(request)
		}
	})
	s.task, s.prolonged = t, false
	s.runTask()
}

func (s *Session) runTask() {
	t := s.task
	s.flow, t.inside = flowing, true
	_, more := t.resume()
	if t.inside = false; !more || s.gone {
		s.endTask()
		s.commands.StopWaiting()
		s.wait.served(t.size)
		s.countLogin(t.wrongPasswords)
	}
}

func (s *Session) endTask() {
	if t := s.task; t != nil && !t.inside {
		t.stop()
		s.task = nil
	}
}

// EndTasks frees the tasks of a node that gets no more inputs.
func (set *Set) EndTasks() {
	for _, s := range set.all {
		s.endTask()
	}
}
