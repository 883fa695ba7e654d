package pebbledisk

import "sync"

// failure holds the first error that made the disk useless.
type failure struct {
	once     sync.Once
	cause    error
	happened chan struct{}
}

func newFailure() *failure { return &failure{happened: make(chan struct{})} }

// set ignores nil.
func (f *failure) set(err error) {
	if err != nil {
		f.once.Do(func() {
			f.cause = err
			close(f.happened)
		})
	}
}

func (f *failure) err() error {
	select {
	case <-f.happened:
		return f.cause
	default:
		return nil
	}
}

// attempt makes a change unless the disk has failed, and returns the failure so far.
func (f *failure) attempt(change func() error) error {
	if f.err() == nil {
		f.set(change())
	}
	return f.err()
}
