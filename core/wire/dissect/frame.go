package dissect

import (
	"fmt"
	"math"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/council"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

type shower func(oc.Frame, codec.Show) error

type layout struct {
	kind Kind
	// reply names the frame of the same number that answers it.
	name, reply string
	show        shower
}

var layouts = map[oc.Command]layout{
	mesh.Hello:      {Link, "handshake", "welcome", mesh.ShowHello},
	proof.Challenge: {Link, "challenge", "challenge", showSize},
	proof.Proof:     {Link, "proof of the secret", "proof of the secret", showSize},
	oc.Auth:         {Client, "auth", "", showSize},
	mesh.MapVersion: {Map, "map version", "", mesh.ShowMapVersion},
	mesh.Heartbeat:  {Lease, "heartbeat", "lease granted", mesh.ShowHeartbeat},
	mesh.Receiving:  {Link, "sign of life", "", fixed()},
	mesh.Raft:       {Raft, "Raft message", "", council.ShowRaft},
	mesh.Propose:    {Raft, "proposal", "", council.ShowProposal},
	mesh.Attach:     {Replication, "attach a stream", "stream attached", replica.ShowAttach},
	mesh.Replicate:  {Replication, "batch of writes", "batch acknowledged", replica.ShowBatch},
	mesh.Chunk:      {Move, "chunk of a bucket", "chunk taken", replica.ShowChunk},
	mesh.Synced:     {Replication, "synced to disk", "", replica.ShowAcknowledgements},
	mesh.Pressure:   {Replication, "memory pressure", "", replica.ShowPressure},
	mesh.Evicted:    {Replication, "nominated keys evicted", "", showSize},
	mesh.Fenced:     {Replication, "fenced copies", "", showSize},
	mesh.Twin:       {Map, "this cluster is a twin", "", showSize},
	mesh.Script:     {Client, "script wanted", "piece of a script", showSize},
	mesh.Census:     {Map, "sizes of databases", "", showSize},
	mesh.Branch:     {Link, "attach to the hub", "", showSize},
	mesh.Messages:   {Client, "messages", "", showSize},
	mesh.Summon:     {Link, "summons to the hub", "", showSize},
	mesh.Missed:     {Client, "messages were lost", "", showSize},
	mesh.Inventory:  {Map, "survey", "inventory", showSize},

	oc.Ack:          {Link, "ack", "", fixed()},
	oc.Fail:         {Link, "fail", "", fixed()},
	oc.FailInfo:     {Link, "failinfo", "", fixed(number("code"), text("message"))},
	oc.TryElsewhere: {Client, "tryelsewhere", "", fixed(text("address"))},
	oc.ShuttingDown: {Link, "shuttingdown", "", fixed()},
	oc.Goodbye:      {Link, "goodbye", "", fixed()},
	oc.Ping:         {Link, "ping", "", fixed()},
	oc.ServerHello:  {Link, "serverhello", "", fixed(text("address"))},
	oc.ServerInfo:   {Link, "server_info", "", fixed(text("address"))},
	oc.Hashmask:     {Map, "hashmask", "", onBucket(number("level"))},

	oc.ReqLoadLevels:         {Link, "req_loadlevels", "", fixed()},
	oc.LoadLevels:            {Link, "loadlevels", "", fixed(number("primaries"), number("backups"), number("transferring"))},
	oc.AcceptBucket:          {Move, "accept_bucket", "", onBucket()},
	oc.CantAcceptBucket:      {Move, "cant_accept_bucket", "", onBucket()},
	oc.AcceptingBucket:       {Move, "accepting_bucket", "", onBucket()},
	oc.ControlBucket:         {Move, "control_bucket", "", onBucket(number("level"))},
	oc.ControlBucketComplete: {Move, "control_bucket_complete", "", onBucket()},
	oc.ControlBucketFailed:   {Move, "control_bucket_failed", "", onBucket()},
	oc.FinaliseMigration:     {Move, "finalise_migration", "", onBucket(number("level"), text("address"))},
	oc.MigrationComplete:     {Move, "migration_complete", "", onBucket()},
	oc.MigrationFailed:       {Move, "migration_failed", "", onBucket()},
	oc.ReleaseBucket:         {Move, "release_bucket", "", onBucket()},
	oc.PromoteBucket:         {Move, "promote_bucket", "", onBucket()},
	oc.RemoveBucket:          {Move, "remove_bucket", "", onBucket()},

	oc.SetString:  {Client, "set_string", "", onItem(number("expiry"), text("name"), text("value"))},
	oc.GetString:  {Client, "get_string", "", onItem()},
	oc.DataString: {Client, "data_string", "", onItem(text("value"))},

	oc.BackupPull:   {Client, "backup_pull", "", showSize},
	oc.BackupPart:   {Client, "backup_part", "", showSize},
	oc.RestoreBatch: {Client, "restore_batch", "", showSize},

	oc.WatchMap:   {Map, "watch the routes", "", fixed()},
	oc.MapData:    {Map, "routes", "", showRoutes},
	oc.MapUpdate:  {Map, "new routes", "", showRoutes},
	oc.Do:         {Client, "do", "", showDo},
	oc.DoOnce:     {Client, "do once", "", once(showDo)},
	oc.Result:     {Client, "result", "", showResult},
	oc.Clock:      {Client, "read the clock", "", fixed()},
	oc.Share:      {Client, "share the connection", "", fixed()},
	oc.Diverted:   {Client, "diverted", "", showSize},
	oc.Rejoin:     {Client, "rejoin", "", showSize},
	oc.Try:        {Client, "try a blocking command", "", showSize},
	oc.Wake:       {Client, "wake", "", showSize},
	oc.Leave:      {Client, "stop waiting", "", showSize},
	oc.ClockData:  {Client, "clock", "", showSize},
	oc.Lock:       {Client, "lock", "", once(showSize)},
	oc.Unlock:     {Client, "unlock", "", once(showSize)},
	oc.LockResult: {Client, "lock result", "", showSize},

	forward.Hello:      {Link, "forwarding handshake", "", showSize},
	forward.Run:        {Client, "forwarded command", "", showForwarded},
	forward.Declined:   {Client, "declined", "", showSize},
	forward.Unwatch:    {Client, "forwarded unwatch", "", showSize},
	forward.Busy:       {Link, "sign of life", "", fixed()},
	forward.Invalidate: {Client, "invalidation", "", showSize},
	forward.DropCaches: {Client, "drop all caches", "", fixed()},
	forward.Listen:     {Client, "listen to a prefix", "", showSize},
}

// once shows the numbers that let a write be retried, and then the rest.
func once(rest shower) shower {
	return func(f oc.Frame, show codec.Show) error {
		r := oc.NewReader(f.Payload)
		id := r.Once()
		show("client", fmt.Sprintf("0x%X", id.Client))
		show("write number", id.Number)
		if f.Payload = r.Rest(); r.Done() != nil {
			return r.Done()
		}
		return rest(f, show)
	}
}

func showResult(f oc.Frame, show codec.Show) error {
	// What a forwarded command's result holds depends on its request.
	if f.ReplyTo == forward.Run {
		return showSize(f, show)
	}
	if parked, ok := oc.ParseParked(f.Payload); ok {
		show("parked, with a timeout of", parked.Timeout)
		return nil
	}
	return showValue(f.Payload, show)
}

func showForwarded(f oc.Frame, show codec.Show) error {
	m, err := forward.ParseMessage(f.Payload)
	show("slot", m.Slot)
	show("body", quote(m.Body))
	return err
}

func layoutOf(command oc.Command) layout {
	if l, known := layouts[command]; known {
		return l
	}
	return layout{kind: Client, name: fmt.Sprintf("command %d", command), reply: fmt.Sprintf("reply %d", command), show: showSize}
}

func showFrame(message []byte, show codec.Show) error {
	f, n, err := oc.Decode(message, math.MaxInt32)
	if err != nil || n != len(message) {
		return codec.ErrMalformed
	}
	show("command", fmt.Sprintf("%d (%s)", f.Command, layoutOf(f.Command).name))
	if f.ReplyTo != 0 {
		show("in reply to", fmt.Sprintf("%d (%s)", f.ReplyTo, layoutOf(f.ReplyTo).name))
	}
	if f.ID != 0 {
		show("request ID", f.ID)
	}
	return layoutOf(f.Command).show(f, show)
}

// A part is one field of a published command.
type part func(*oc.Reader, codec.Show)

func number(name string) part { return func(r *oc.Reader, show codec.Show) { show(name, r.Int()) } }

func hash(name string) part {
	return func(r *oc.Reader, show codec.Show) { show(name, fmt.Sprintf("0x%X", r.Long())) }
}

func text(name string) part {
	return func(r *oc.Reader, show codec.Show) { show(name, quote(r.Bytes())) }
}

func onBucket(more ...part) shower {
	return fixed(append([]part{hash("mask"), hash("bucket")}, more...)...)
}

func onItem(more ...part) shower {
	return fixed(append([]part{hash("map hash"), hash("key hash")}, more...)...)
}

func fixed(parts ...part) shower {
	return func(f oc.Frame, show codec.Show) error {
		r := oc.NewReader(f.Payload)
		for _, read := range parts {
			read(&r, show)
		}
		return r.Done()
	}
}

func showSize(f oc.Frame, show codec.Show) error {
	show("payload", fmt.Sprintf("%d bytes", len(f.Payload)))
	return nil
}

func showRoutes(f oc.Frame, show codec.Show) error {
	routes, err := oc.ParseRoutes(f.Payload)
	if err != nil {
		return err
	}
	show("map version", routes.Version)
	show("mask", routes.Mask)
	for bucket, owners := range routes.Owners {
		addresses := make([]string, len(owners))
		for i, owner := range owners {
			addresses[i] = routes.Servers[owner]
		}
		show(fmt.Sprintf("bucket 0x%X", bucket), addresses)
	}
	return nil
}

func showDo(f oc.Frame, show codec.Show) error {
	r := oc.NewReader(f.Payload)
	levels := []string{"the server's default", "async", "replicated", "synced", "not known"}
	database, durability := r.Terms()
	if show("durability", levels[min(int(durability), len(levels)-1)]); database != 0 {
		show("database", strconv.Itoa(int(database)))
	}
	// A transaction is several commands in one frame.
	for rest := r.Rest(); ; {
		_, n, _ := resp.ParseValue(rest)
		if n == 0 || n == len(rest) {
			return showValue(rest, show)
		}
		if err := showValue(rest[:n], show); err != nil {
			return err
		}
		rest = rest[n:]
	}
}
