//go:build linux

package main

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	nodePort    = 13600
	httpAddress = "127.0.0.1:13680"
	// keptLog is how much of the end of a host's earlier logs is kept.
	keptLog = 256 << 10
)

// host is a machine that may run a node, and clients.
type host struct {
	namespace
	name, ip string
	// node is nil unless one should be running.
	node       *rig.Node
	earlierLog string
}

func (h *host) String() string { return h.name }

func (h *host) address() string { return fmt.Sprint(h.ip, ":", nodePort) }

func (h *host) start(argv ...string) error {
	return h.do(func() error {
		process, err := rig.Start(append(argv, "--listen", h.address(), "--http", httpAddress)...)
		if err == nil {
			h.node = &rig.Node{Process: process, Address: h.address()}
		}
		return err
	})
}

// check reports a node that has ended by itself.
func (h *host) check() error {
	if h.node != nil && !h.node.Running() {
		return fmt.Errorf("the node on %v stopped by itself", h)
	}
	return nil
}

// kill is kill -9.
func (h *host) kill() error {
	if err := h.check(); err != nil {
		return err
	}
	return h.reap()
}

// terminate is SIGTERM.
func (h *host) terminate(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := h.node.Terminate(ctx); err != nil {
		return err
	}
	return h.reap()
}

// reap makes sure that the node is gone, and looks at what it printed.
func (h *host) reap() error {
	if h.node == nil {
		return nil
	}
	h.node.Kill()
	alarm := h.node.Alarm()
	log := h.earlierLog + h.node.Output() + time.Now().Format("-- ended by 15:04:05.000\n")
	h.node, h.earlierLog = nil, strings.Clone(log[max(0, len(log)-keptLog):])
	if alarm != nil {
		return fmt.Errorf("the node on %v: %w", h, alarm)
	}
	return nil
}

// fetch gets a page from the host's node.
func (h *host) fetch(ctx context.Context, path string) (string, error) {
	browser := &http.Client{Transport: &http.Transport{DialContext: h.dial, DisableKeepAlives: true}, Timeout: patience / 6}
	return rig.Fetch(ctx, browser, "http://"+httpAddress+path)
}
