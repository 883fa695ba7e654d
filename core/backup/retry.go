package backup

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/routing"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const (
	maxFailures = 10
	// maxRefusals is the lower, since a refusal comes after a whole timeout of retries.
	maxRefusals = 3
)

// patience counts the failures of one bucket or one batch.
type patience struct{ failures, refusals int }

// spend returns nil if another attempt is due.
func (p *patience) spend(outcome routing.Outcome, cause error) error {
	if p.failures++; outcome == routing.Refused {
		p.refusals++
	}
	if p.failures < maxFailures && p.refusals < maxRefusals {
		return nil
	}
	return fmt.Errorf("gave up after %d attempts: %w", p.failures, cause)
}

// rejection describes an answer that no repeat would change.
func rejection(reply oc.Frame) error {
	switch reply.Command {
	case oc.FailInfo:
		in := oc.NewReader(reply.Payload)
		in.Int()
		return fmt.Errorf("the node refused: %.300q", in.Bytes())
	case oc.Unknown:
		return errors.New("the node does not know the commands for backups")
	}
	return fmt.Errorf("the node sent reply %d, which makes no sense here", reply.Command)
}

// Lane is a restore's batches for one leaf, which must arrive in order. Until it
// is Done, the driver sends its Request and passes the result to Handle.
type Lane struct {
	batches  []routing.Request
	patience patience
}

// Done reports whether all its batches are stored.
func (l *Lane) Done() bool { return len(l.batches) == 0 }

// Request returns the next call to make. The lane must not be Done.
func (l *Lane) Request() routing.Request { return l.batches[0] }

// Handle takes the result of the last Request. An error ends the restore.
func (l *Lane) Handle(result routing.Result) error {
	switch {
	case result.Outcome != routing.Answered:
		// A batch that is applied twice ends in the same state.
		return l.patience.spend(result.Outcome, result.Err)
	case result.Reply.Command == oc.FailInfo && bytes.HasSuffix(result.Reply.Payload, []byte(archive.OnlyOld)):
		return errors.New("the backup has collections or databases other than 0, which need cluster version 2: a node runs an older program")
	case result.Reply.Command != oc.Ack:
		return rejection(result.Reply)
	}
	l.batches, l.patience = l.batches[1:], patience{}
	return nil
}
