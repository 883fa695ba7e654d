package importer

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Report counts keys. SCAN may give a key twice while the source shrinks, and
// then it is counted twice.
type Report struct {
	Strings, Hashes int
	// Vanished keys were listed, but expired or were deleted before they were copied.
	Vanished int
	// Left counts the keys that could not be taken, by type and, for a string or
	// a hash, with the reason.
	Left map[string]int
	// Databases counts the keys of the source's other databases, by number.
	Databases map[int]int64
	// Unseen names, in order, whatever else the import did not look at.
	Unseen []string
}

// Import is one copy. Keys of the same name in Target are replaced.
type Import struct {
	Source Source
	Target *client.Client
	// Timeout is how long the source may stay silent.
	Timeout time.Duration
	// Progress is told the share that is done, from 0 to 1.
	Progress func(float64)

	dialer dialer
	// seen is the number of keys listed, of the total at the start.
	seen, total int64
	mu          sync.Mutex
	report      Report
}

// tally is what the scan of one server came to.
type tally struct{ listed, vanished int64 }

// Run copies the keys. The report is good after an error too.
func (im *Import) Run(ctx context.Context) (Report, error) {
	im.report, im.dialer = Report{Left: map[string]int{}}, dialer{source: &im.Source, timeout: im.Timeout}
	defer im.dialer.close()
	err := im.run(ctx)
	if ctx.Err() != nil && err != nil {
		err = context.Cause(ctx)
	}
	slices.Sort(im.report.Unseen)
	im.report.Unseen = slices.Compact(im.report.Unseen)
	return im.report, err
}

func (im *Import) run(ctx context.Context) error {
	before, err := takeSurvey(ctx, &im.dialer)
	if err != nil {
		return err
	}
	if err := im.refuseItself(ctx, before.servers); err != nil {
		return err
	}
	im.noteUnseen(before)
	for _, server := range before.servers {
		im.total += max(0, server.keys)
	}
	tallies := map[string]tally{}
	for _, server := range before.servers {
		seen, vanished := im.seen, im.report.Vanished
		if err := im.copyServer(ctx, server.address); err != nil {
			return err
		}
		tallies[server.address] = tally{im.seen - seen, int64(im.report.Vanished - vanished)}
	}
	after, err := takeSurvey(ctx, &im.dialer)
	if err != nil {
		return err
	}
	im.noteUnseen(after)
	return im.audit(before, after, tallies)
}

func (im *Import) noteUnseen(s *survey) {
	maps.DeleteFunc(s.databases, func(database int, keys int64) bool { return database == im.Source.Database || keys == 0 })
	im.report.Databases, im.report.Unseen = s.databases, append(im.report.Unseen, s.blindSpots...)
}

// audit looks for signs that the scans missed keys.
func (im *Import) audit(before, after *survey, tallies map[string]tally) error {
	if before.epoch != after.epoch || !sameOwners(before.shards, after.shards) {
		return errResharded
	}
	for _, now := range after.servers {
		then, scan := before.server(now.address), tallies[now.address]
		if then == nil {
			if now.keys != 0 {
				return errResharded
			}
			continue
		}
		if err := now.checkSince(then, scan.listed-scan.vanished); err != nil {
			return err
		}
		if missed := now.unlisted(then, im.Source.Database, scan.listed); missed > 0 {
			im.report.Left["key (new, or not listed)"] += int(missed)
		}
		if now.wasWrittenSince(then) {
			im.report.Unseen = append(im.report.Unseen, "writes that the source took during the import; stop its writers for an exact copy")
		}
	}
	return nil
}

// refuseItself keeps a cluster from being imported into itself, under whatever
// address: a large hash would be replaced while it is read.
func (im *Import) refuseItself(ctx context.Context, servers []*status) (err error) {
	if !servers[0].isHashmask() {
		return nil
	}
	probe := "hashmask-import:" + rand.Text()
	if err := im.Target.Set(ctx, probe, nil, client.WithTTL(time.Hour)); err != nil {
		return err
	}
	defer func() {
		_, deleting := im.Target.Delete(ctx, probe)
		err = cmp.Or(err, deleting)
	}()
	for _, server := range servers {
		c, err := im.dialer.reach(ctx, server.address)
		if err != nil {
			return err
		}
		replies, err := c.inquire([]string{"EXISTS", probe})
		if err != nil {
			return err
		}
		if replies[0].Int > 0 {
			return errors.New("the source is the cluster that it would be imported into")
		}
	}
	return nil
}

func (im *Import) copyServer(ctx context.Context, address string) error {
	server, err := im.dialer.reach(ctx, address)
	if err != nil {
		return err
	}
	for cursor := "0"; ; {
		reply, err := server.ask(resp.Array, "SCAN", cursor, "COUNT", scanCount)
		if err != nil {
			return err
		}
		var keys []string
		if cursor, keys, err = server.page(reply, "SCAN"); err != nil {
			return err
		}
		if err := im.copyKeys(ctx, server, keys); err != nil {
			return err
		}
		if im.seen += int64(len(keys)); im.Progress != nil {
			im.Progress(float64(im.seen) / float64(max(im.total, im.seen, 1)))
		}
		if cursor == "0" {
			return nil
		}
	}
}
