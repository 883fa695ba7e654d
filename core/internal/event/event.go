// Package event names all that a node reports. The same list feeds the log and
// the simulator, which counts the rare paths that its seeds reach and aims
// faults at them.
package event

import "github.com/hashmask-kv/hashmask/core/drive"

// Kind is a kind of event.
type Kind struct {
	Level drive.Level
	Name  string
}

func debug(name string) Kind { return Kind{drive.Debug, name} }
func info(name string) Kind  { return Kind{drive.Info, name} }
func warn(name string) Kind  { return Kind{drive.Warn, name} }

// Membership and agreement.
var (
	Founded         = info("cluster founded")
	Joined          = info("joined the cluster")
	FoundingPutOff  = warn("founding is put off")
	TwinFound       = Kind{drive.Error, "this cluster is a twin of an older one: stopping"}
	PlaceRetaken    = info("member took its place back")
	Upgraded        = info("cluster version raised")
	StillJoining    = warn("no seed has let this node in yet")
	SettingsDiffer  = warn("the cluster's settings override this node's")
	Left            = info("left the cluster")
	ShuttingDown    = info("handing over before stopping")
	MemberJoined    = info("member joined")
	MemberReplaced  = info("member replaced")
	MemberLeaving   = info("member leaving")
	MemberRemoved   = info("member removed")
	MemberDown      = warn("member down")
	MemberGone      = warn("member gone: rebuilding its copies")
	MemberBack      = info("member back")
	MemberWaits     = warn("member keeps stalling: it has to stay well first")
	MemberPardoned  = info("member has stayed well")
	LinkCut         = warn("cannot reach a member that is up")
	PeerRefused     = warn("peer handshake refused")
	PeerBroken      = warn("bad message from a peer")
	Stalled         = warn("this node was stalled")
	MapChanged      = debug("map changed")
	MaskSplit       = info("buckets split")
	Campaigning     = debug("election started")
	Elected         = info("elected leader")
	LeaderHandover  = debug("leadership handed over")
	VotersChanged   = info("voters changed")
	SnapshotApplied = debug("raft snapshot applied")
	ProposalRelayed = debug("proposal relayed")
	ChangeStale     = debug("stale change refused")
	Refounded       = warn("new generation started")
	Revived         = warn("bucket revived: writes may be lost")
)

// Replication and moves.
var (
	Suspected       = warn("failing over from a silent member")
	Promoted        = debug("backup promoted")
	AwaitingLease   = debug("waiting out a former primary's lease")
	Serving         = debug("bucket serving")
	Deposed         = debug("primary deposed")
	BackupDropped   = debug("backup dropped")
	TooSlow         = warn("copy too slow")
	TailPulled      = debug("tail pulled from a backup")
	TailLeft        = debug("backup has more of its tail")
	GapFilled       = debug("gap filled from the backlog")
	Diverged        = debug("copy outside the primary's history")
	StreamRefused   = debug("stream refused")
	WritersSlowed   = debug("writers slowed")
	CopyStarted     = debug("copy started")
	CopyChunk       = debug("copy chunk sent")
	CopyFinished    = debug("copy finished")
	Admitting       = debug("copy proposed as in sync")
	Admitted        = debug("copy admitted")
	HandoverStarted = debug("handover started")
	HandoverResumed = debug("handover timed out")
	HandedOver      = debug("handover finished")
	MoveCancelled   = debug("move cancelled")
	SplitMidMove    = debug("split during a move")
	CopyReleased    = debug("copy released")
	Expired         = debug("keys expired")
)

// Clients.
var (
	CommandWaited  = debug("command waited")
	CommandRefused = debug("command refused")
	Redirected     = debug("command redirected")
	OutcomeUnknown = debug("write outcome unknown")
	ReadUnsure     = debug("held read withdrawn")
	ClientPaused   = debug("client paused")
	ClientBroken   = debug("bad request from a client")
)

// Turns and holds.
var (
	JobWentOn      = debug("command takes another turn")
	HoldAwaited    = debug("command waits for a held key")
	Diverted       = debug("request diverted")
	JobBroken      = debug("command lost its holds")
	PieceStaged    = debug("piece of a large record staged")
	StageCommitted = debug("large record committed")
	PieceApplied   = debug("piece of a large record applied")
	StageInherited = debug("large record taken over")
	StageCollected = debug("abandoned record collected")
)

// Forwarding.
var (
	ForwardRetried  = debug("forwarded command sent again")
	ForwardStranded = debug("forwarding link lost with replies owed")
)

// Disks and memory.
var (
	Restarted       = info("restarted")
	AddressMoved    = info("member moved")
	RoleChanged     = info("member changed its role")
	DiskStuck       = Kind{drive.Error, "the disk does not answer: giving up this node's buckets"}
	DiskNearlyFull  = Kind{drive.Warn, "the disk is nearly full: refusing to grow"}
	DiskHasRoom     = info("the disk has room again")
	CopyRefused     = Kind{drive.Warn, "no room on the disk for a copy"}
	DiskBack        = info("the disk answers again")
	Damaged         = Kind{drive.Error, "damaged data: giving up this copy"}
	Salvaged        = warn("damaged bucket salvaged")
	PeerRestarted   = warn("failing over from a member that lost data")
	Resumed         = debug("bucket resumed after a restart")
	DiskLagging     = debug("acknowledgement waits for a lagging disk")
	Loading         = debug("command waits for the disk")
	RowLoaded       = debug("command waits for a row from the disk")
	RowsShed        = debug("rows left the cache")
	Shed            = debug("items left memory")
	Evicted         = debug("keys evicted")
	Nominated       = debug("keys nominated for eviction")
	MemoryExhausted = debug("no key is left to evict")
	ColdExpired     = debug("keys expired on disk")
	ChunkFetched    = debug("copy chunk read from disk")
)

// Scripts.
var (
	ScriptLogged  = info("script says")
	ScriptFetched = debug("script fetched from another node")
)
