package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/hashed"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// handler says how an OpenCluster command is served.
type handler struct {
	serve func(*Protocol, oc.Frame)
	// bare commands have no payload.
	bare        bool
	serversOnly bool
}

// handlerOf returns a handler that has no serve for a command that is not known.
func handlerOf(c oc.Command) handler {
	switch c {
	case oc.Do:
		return handler{serve: (*Protocol).do}
	case oc.DoOnce:
		return handler{serve: (*Protocol).doOnce}
	case oc.Try:
		return handler{serve: (*Protocol).try}
	case oc.Leave:
		return handler{serve: (*Protocol).leave}
	case oc.Lock, oc.Unlock:
		return handler{serve: (*Protocol).lock}
	case oc.Clock:
		return handler{serve: (*Protocol).clock, bare: true}
	case oc.Share:
		return handler{serve: (*Protocol).share, bare: true}
	case oc.Rejoin:
		return handler{serve: (*Protocol).rejoin}
	case forward.Run, forward.Unwatch:
		// On a relay, these do not get this far.
		return handler{serve: (*Protocol).notForClients}
	case oc.Auth:
		return handler{serve: (*Protocol).auth}
	case oc.Hello:
		return handler{serve: (*Protocol).hello, bare: true}
	case oc.Ping:
		return handler{serve: (*Protocol).ack, bare: true}
	case oc.Goodbye:
		return handler{serve: (*Protocol).goodbye, bare: true}
	case oc.WatchMap:
		return handler{serve: (*Protocol).watchMap, bare: true}
	case oc.Capabilities:
		return handler{serve: (*Protocol).capabilities}
	case oc.Admin:
		return handler{serve: (*Protocol).admin}
	case oc.BackupPull, oc.RestoreBatch:
		return handler{serve: (*Protocol).archive}
	case oc.ServerHello:
		return handler{serve: (*Protocol).ServerHello}
	case oc.ShuttingDown, oc.ServerInfo, oc.Hashmask, oc.ReqLoadLevels,
		oc.AcceptBucket, oc.ControlBucket, oc.FinaliseMigration,
		oc.ReleaseBucket, oc.PromoteBucket, oc.RemoveBucket:
		return handler{serve: (*Protocol).published, serversOnly: true}
	}
	if hashed.IsOperation(c) {
		return handler{serve: (*Protocol).hashedItem, serversOnly: hashed.IsSync(c)}
	}
	return handler{}
}

// handlerOf32 is handlerOf for the 32-bit dialect, whose servers' commands no client may send.
func handlerOf32(c oc.Command) handler {
	switch c {
	case oc.Hello, oc.Capabilities, oc.Goodbye, oc.Ping, oc.Auth,
		oc.Lock, oc.Unlock, oc.Clock:
		return handlerOf(c)
	case oc.ShuttingDown, oc.ServerList, oc.Hashmasks, oc.Hashmask, oc.NewServer:
		return handler{serve: (*Protocol).notForClients}
	}
	if hashed.IsOperation(c) && !hashed.IsSync(c) {
		return handlerOf(c)
	}
	return handler{}
}

func (p *Protocol) handlerOf(command oc.Command) handler {
	if p.service.options.Narrow {
		return handlerOf32(command)
	}
	return handlerOf(command)
}
