package importer

const (
	// scanCount is the number of keys that one SCAN asks for, and pieceFields
	// that of fields for one HSCAN.
	scanCount   = "1000"
	pieceFields = "256"
	// batchBytes is the size of the strings that are read together, and of the
	// fields that are written together. One that is larger goes alone.
	batchBytes = 8 << 20
	// batchHashes is the number of hashes that are read together.
	batchHashes = 64
	// maxValue is Hashmask's limit. A longer string is not even read.
	maxValue = 64 << 20
	// maxReplyBytes bounds the replies to one pipeline. Redis's longest value is 512 MiB.
	maxReplyBytes = 1 << 30
	readSize      = 256 << 10
	// attempts is how often a key is read whose type changes meanwhile.
	attempts = 3
	// maxLife is Hashmask's longest life, in milliseconds. It cuts a longer one to
	// this, but refuses one that would end after the last millisecond that it can count.
	maxLife = 200 * 365 * 24 * 3600 * 1000
	// maxDatabases is how many are counted one by one, on a server that refuses INFO.
	maxDatabases = 1024
	// probeStride is the distance between the slots that are tried on a server
	// that does not say whether it is part of a cluster.
	probeStride = 64
)
