package opencluster

// Command is the number of a command or of a reply.
type Command uint16

// General replies.
const (
	Ack          Command = 1
	Fail         Command = 2
	FailInfo     Command = 3
	TryElsewhere Command = 4
	Unknown      Command = 9
)

// Commands about the connection and the topology.
const (
	Hello        Command = 10
	Capabilities Command = 11
	ShuttingDown Command = 15
	Goodbye      Command = 20
	Ping         Command = 30
	ServerHello  Command = 50
	ServerInfo   Command = 100
	Hashmask     Command = 120
)

// Commands between servers, each followed by its replies.
const (
	ReqLoadLevels         Command = 200
	LoadLevels            Command = 210
	AcceptBucket          Command = 300
	CantAcceptBucket      Command = 305
	AcceptingBucket       Command = 310
	ControlBucket         Command = 320
	ControlBucketComplete Command = 330
	ControlBucketFailed   Command = 335
	FinaliseMigration     Command = 340
	MigrationComplete     Command = 345
	MigrationFailed       Command = 346
	ReleaseBucket         Command = 350
	PromoteBucket         Command = 400
	RemoveBucket          Command = 420
)

// Commands on locks. Their numbers are published, and their payloads are Hashmask's.
const (
	// Lock acquires or renews a lock. Its payload is a Once and a LockRequest.
	Lock Command = 1000
	// LockResult answers Lock and Unlock with a LockReply.
	LockResult Command = 1005
	// Unlock releases a lock. Its payload is a Once and a LockRequest without a lease.
	Unlock Command = 1010
)

// Commands on hashed items, and their replies.
const (
	SetInt       Command = 2000
	SetLong      Command = 2010
	SetString    Command = 2020
	GetInt       Command = 2100
	DataInt      Command = 2105
	GetLong      Command = 2110
	DataLong     Command = 2115
	GetString    Command = 2120
	DataString   Command = 2125
	GetType      Command = 2200
	DataType     Command = 2205
	SyncInt      Command = 3000
	SyncAck      Command = 3005
	SyncFail     Command = 3006
	SyncLong     Command = 3010
	SyncString   Command = 3020
	SyncName     Command = 3100
	SyncNameInt  Command = 3101
	SyncNameAck  Command = 3105
	SyncNameFail Command = 3106
)

// Hashmask's own commands for clients. Those between its peers start at 5000.
const (
	// WatchMap has no payload. Its reply is MapData, and from then on the
	// server sends a MapUpdate whenever the routes change.
	WatchMap Command = 4000
	// MapData carries Routes.
	MapData Command = 4005
	// MapUpdate carries Routes, and is answered with Ack.
	MapUpdate Command = 4010
	// Do runs a Valkey command on named keys. Its payload is a byte for the database
	// and one for a Durability, then the command in RESP. Its reply is Result,
	// TryElsewhere or FailInfo.
	Do Command = 4100
	// Result carries a RESP reply.
	Result Command = 4105
	// DoOnce is a Do that is safe to send again. Its payload is a Once, then that of Do.
	DoOnce Command = 4110
	// Clock has no payload. Its reply is ClockData.
	Clock Command = 4120
	// ClockData carries a long: the milliseconds since the server accepted the connection.
	ClockData Command = 4125
	// Share has no payload, and is answered with Ack. It says that many callers use the
	// connection, so that a request that would hold it up is answered with Diverted.
	Share Command = 4130
	// Diverted carries a short, a leaf. The request was not applied, and belongs on a connection
	// that is not shared. The leaf's later requests get the same reply, until a Rejoin.
	Diverted Command = 4135
	// Rejoin carries a short, a leaf, and is answered with Ack.
	Rejoin Command = 4140
	// Admin carries an admin.Request in JSON. Its reply is AdminResult.
	Admin Command = 4200
	// AdminResult carries an admin.Reply in JSON.
	AdminResult Command = 4205
)

// Durability says when a write is acknowledged.
type Durability uint16

const (
	// DefaultDurability leaves the choice to the server.
	DefaultDurability Durability = iota
	// Async acknowledges once the primary has the write. A failover may lose it.
	Async
	// Replicated acknowledges once every in-sync copy has the write.
	Replicated
	// Synced acknowledges once every in-sync copy that has a disk has synced the write.
	Synced
)

// Code is the error code in a FailInfo. Only CodeOutcomeUnknown leaves it open
// whether a write was applied. The others mean that this sending of it was not.
type Code int32

// The error codes.
const (
	CodeMalformed      Code = 1
	CodeTooLarge       Code = 2
	CodeCollision      Code = 3
	CodeWrongType      Code = 4
	CodeOutOfRange     Code = 5
	CodeUnavailable    Code = 6
	CodeTooFewCopies   Code = 7
	CodeOutcomeUnknown Code = 8
	CodeNotAPeer       Code = 9
	CodeOutOfMemory    Code = 10
	// CodeOutOfOrder answers a write whose Once.After has not been applied.
	CodeOutOfOrder Code = 12
	// CodeForgotten answers a write that is older than the record of its client.
	// If it was sent before, the outcome of that is unknown.
	CodeForgotten Code = 13
	// CodeDiskFull answers a write that would grow a bucket with a copy on a nearly full disk.
	CodeDiskFull Code = 14
)

// ValueType is the type of a hashed item, as a DataType reports it.
type ValueType int32

// The types of hashed item.
const (
	TypeInt    ValueType = 1
	TypeLong   ValueType = 2
	TypeString ValueType = 3
)
