package opencluster

// What the 32-bit dialect has in place of ServerInfo, and beside Hashmask.
const (
	ServerList Command = 100
	Hashmasks  Command = 110
	NewServer  Command = 130
)
