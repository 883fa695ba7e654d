package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// route says how an OpenCluster command is served.
type route struct {
	serve func(*Protocol, oc.Frame)
	// bare commands have no payload.
	bare        bool
	serversOnly bool
}

// routeOf returns a route that has no serve for a command that is not known.
func routeOf(c oc.Command) route {
	switch c {
	case oc.Do:
		return route{serve: (*Protocol).do}
	case oc.DoOnce:
		return route{serve: (*Protocol).doOnce}
	case oc.Lock, oc.Unlock:
		return route{serve: (*Protocol).lock}
	case oc.Clock:
		return route{serve: (*Protocol).clock, bare: true}
	case forward.Run, forward.Unwatch:
		// On a relay, these do not get this far.
		return route{serve: (*Protocol).notForClients}
	case oc.Auth:
		return route{serve: (*Protocol).auth}
	case oc.Hello:
		return route{serve: (*Protocol).hello, bare: true}
	case oc.Ping:
		return route{serve: (*Protocol).ack, bare: true}
	case oc.Goodbye:
		return route{serve: (*Protocol).goodbye, bare: true}
	case oc.WatchMap:
		return route{serve: (*Protocol).watchMap, bare: true}
	case oc.Capabilities:
		return route{serve: (*Protocol).capabilities}
	case oc.Admin:
		return route{serve: (*Protocol).admin}
	case oc.BackupPull, oc.RestoreBatch:
		return route{serve: (*Protocol).archive}
	case oc.ServerHello:
		return route{serve: (*Protocol).ServerHello}
	case oc.ShuttingDown, oc.ServerInfo, oc.Hashmask, oc.ReqLoadLevels,
		oc.AcceptBucket, oc.ControlBucket, oc.FinaliseMigration,
		oc.ReleaseBucket, oc.PromoteBucket, oc.RemoveBucket:
		return route{serve: (*Protocol).published, serversOnly: true}
	}
	if hashed.IsOperation(c) {
		return route{serve: (*Protocol).hashedItem, serversOnly: hashed.IsSync(c)}
	}
	return route{}
}

// routeOf32 is routeOf for the 32-bit dialect, whose servers' commands no client may send.
func routeOf32(c oc.Command) route {
	switch c {
	case oc.Hello, oc.Capabilities, oc.Goodbye, oc.Ping, oc.Auth,
		oc.Lock, oc.Unlock, oc.Clock:
		return routeOf(c)
	case oc.ShuttingDown, oc.ServerList, oc.Hashmasks, oc.Hashmask, oc.NewServer:
		return route{serve: (*Protocol).notForClients}
	}
	if hashed.IsOperation(c) && !hashed.IsSync(c) {
		return routeOf(c)
	}
	return route{}
}

func (p *Protocol) routeOf(command oc.Command) route {
	if p.service.options.Narrow {
		return routeOf32(command)
	}
	return routeOf(command)
}
