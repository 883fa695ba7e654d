package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/hashmask-kv/hashmask/node"
)

// outliveTerminal is for a process that holds data, which a terminal or a log reader
// that goes away must not take with it. It returns the SIGHUPs, for the rest of the process's life.
func outliveTerminal() <-chan os.Signal {
	signal.Ignore(syscall.SIGPIPE)
	// One that comes during a reload is kept, since its files may be newer.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	return hangups
}

func reloadOn(hangups <-chan os.Signal, running *node.Node) {
	for {
		select {
		case <-hangups:
			_ = running.Reload() // The node logs what went wrong.
		case <-running.Done():
			return
		}
	}
}

// interruptions returns the signals that end a task which has to tidy up.
func interruptions() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// To listen for SIGHUP would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}
