package node

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/node/internal/zero"
)

const (
	// DefaultListen is where a node listens unless told otherwise.
	DefaultListen = "127.0.0.1:13600"
	// DefaultData is its data directory.
	DefaultData = "./hashmask-data"
)

// Config describes a node. Its fields are the flags of "hashmask node", and
// errors call them by those names. A zero field takes the flag's default.
type Config struct {
	// Listen is the host:port for clients and peers. Port 0 picks a free one.
	Listen string
	// Advertise is where peers dial this node. The default is where it listens.
	Advertise string
	// AdvertiseClient is where clients dial it. The default is Advertise.
	AdvertiseClient string

	// ListenStandalone, ListenOC32 and ListenNMDB turn on the ports that package
	// core describes. The last is on both TCP and UDP.
	ListenStandalone, ListenOC32, ListenNMDB string
	// AdvertiseOC32 is where clients dial ListenOC32. The default is its port on
	// the host of AdvertiseClient.
	AdvertiseOC32 string
	// HTTP turns on a port for the dashboard, which only looks, and asks for no password.
	HTTP string
	// Pprof adds the process's profiles to HTTP, under /debug/pprof/.
	Pprof bool

	// SecretFile holds what peers prove to each other, and PasswordFile what clients log in with.
	// [Node.Reload] reads them again.
	SecretFile, PasswordFile string
	// TLSCert and TLSKey are PEM files that put every stream under TLS 1.3. TLSCA
	// makes that mutual. All three are read again when they change.
	TLSCert, TLSKey, TLSCA string
	// Insecure lets the node listen beyond loopback without checking peers or clients.
	Insecure bool
	// OpenOpenCluster, OpenOC32 and OpenNMDB serve the published data commands of
	// Listen, ListenOC32 and ListenNMDB without a login.
	OpenOpenCluster, OpenOC32, OpenNMDB bool

	// MaxClients bounds the connections of clients. It is lowered to fit the process's limit on open files.
	MaxClients int
	// MaxClientMemory bounds the bytes of all their buffers.
	MaxClientMemory int64

	// Bootstrap founds a cluster. It is implied on a loopback address without Join.
	// With Join, the node joins if it can, and founds only if it is the first in Join
	// and all the others say that they belong to no cluster.
	Bootstrap bool
	// Join lists members of the cluster to join. One that answers is enough.
	Join []string

	// Data is the data directory. One that belongs to a cluster overrides
	// Bootstrap, and makes Join a hint of where the members are now.
	Data string
	// Memory keeps everything in memory, with no data directory.
	Memory bool
	// MaxMemory bounds the bytes of items in memory. The rest stay on disk, or
	// with Memory are refused. It does not set the Go runtime's limit.
	MaxMemory int64
	// Evict makes a full Memory node delete cold keys instead of refusing writes.
	Evict bool
	// Durability is "async", "replicated" or "synced", for writes that name none.
	Durability string

	// Zone names what the node may fail together with, such as a rack.
	Zone string
	// Witness makes the node a voter that holds no data.
	Witness bool
	// Passive makes it a standby, which holds a copy of everything and is the primary of nothing.
	Passive bool

	// Copies is how many nodes hold each bucket. The founder chooses this and
	// the next three for the whole cluster.
	Copies int
	// MinCopies is how many in-sync copies a bucket needs to take writes.
	MinCopies int
	// Placement is "balanced" or "ring".
	Placement string
	// RepairAfter is how long a member may be down before its copies are rebuilt.
	RepairAfter time.Duration

	// Lease is how long a primary may serve on a backup's word. Failure
	// detection is in proportion to it.
	Lease time.Duration

	// Logger gets the node's events, and a nil one discards them. A logger that
	// blocks loses events and never holds the node up.
	Logger *slog.Logger
}

func (c *Config) core(listening *net.TCPAddr) core.Config {
	return core.Config{
		Seed:          randomSeed(),
		Clear:         zero.Clear,
		Address:       cmp.Or(c.Advertise, listening.String()),
		ClientAddress: c.AdvertiseClient,
		Bootstrap:     c.Bootstrap || len(c.Join) == 0 && listening.IP.IsLoopback(),
		Join:          slices.Clone(c.Join),
		Zone:          c.Zone,
		Witness:       c.Witness,
		Passive:       c.Passive,
		Disk:          !c.Memory,
		MaxMemory:     c.MaxMemory,
		Evict:         c.Evict,
		Durability:    c.Durability,
		Copies:        c.Copies,
		MinCopies:     c.MinCopies,
		Placement:     c.Placement,
		RepairAfter:   c.RepairAfter,
		Lease:         c.Lease,

		MaxClientMemory: c.MaxClientMemory,
	}
}

func randomSeed() uint64 {
	var seed [8]byte
	rand.Read(seed[:])
	return binary.LittleEndian.Uint64(seed[:])
}
