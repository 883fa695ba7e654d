package opencluster

// The commands behind a backup and a restore. docs/backup.md has their payloads.
// Either may also be answered with TryElsewhere or FailInfo.
const (
	// BackupPull asks a bucket's primary for the next part of it.
	BackupPull Command = 4300
	// BackupPart is the reply to BackupPull.
	BackupPart Command = 4305
	// RestoreBatch stores items in one leaf, and is answered with Ack once they are synced.
	RestoreBatch Command = 4310
)
