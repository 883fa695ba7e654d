//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/linearizability"
)

// shownLines is how much of each log a failure prints.
const shownLines = 40

// conclude reports on a run whose rounds were all safe.
func (t *trial) conclude() error {
	fmt.Printf("\n%d faults in %v, in which %d packets were dropped.\n", t.faults, time.Since(t.started).Round(time.Second), t.cluster.dropped)
	fmt.Printf("The history is linearizable: %d operations answered, %d refused, %d of unknown outcome.\n",
		t.outcomes[linearizability.OK], t.outcomes[linearizability.Refused], t.outcomes[linearizability.Unknown])
	fmt.Printf("Of %d keys that were written once and acknowledged, none is lost.\n", t.ledgerKeys)
	fmt.Printf("With one node hurt, the longest that a slot took no write was %v (%s).\n%v", t.outage, t.cause, &t.samples)
	return t.verdict()
}

func (t *trial) verdict() error {
	switch {
	case t.cluster.dropped == 0:
		return errors.New("the cuts dropped no packet")
	case t.maxOutage > 0 && t.outage > t.maxOutage:
		return fmt.Errorf("a slot took no write for %v, and the limit is %v", t.outage, t.maxOutage)
	}
	return nil
}

// giveEvidence follows a failure, once the nodes are gone.
func (t *trial) giveEvidence() error {
	if t.evidence == "" {
		for _, h := range t.cluster.servers {
			lines := strings.Split(h.earlierLog, "\n")
			fmt.Printf("\nThe end of the log of %v (%s):\n%s", h, h.ip, strings.Join(lines[max(0, len(lines)-shownLines):], "\n"))
		}
		return nil
	}
	dir := filepath.Join(t.evidence, fmt.Sprint("seed-", t.seed))
	err := os.MkdirAll(dir, 0o755)
	for _, h := range t.cluster.servers {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, h.name+".log"), []byte(h.earlierLog), 0o644))
	}
	if t.load != nil {
		var history bytes.Buffer
		err = errors.Join(err, linearizability.Write(&history, t.load.history))
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, "history.jsonl"), history.Bytes(), 0o644))
	}
	fmt.Printf("The logs, and the last round's history for \"hashmask check\", are in %s.\n", dir)
	return err
}
