// Package scripted runs the scripts in the testdata of replica, council,
// forward, bus and tracking. Only tests import it.
//
// A script drives whole nodes, n1, n2 and so on, over a network and disks in
// memory. Each command is followed by a line of dashes and by what it prints.
// Messages take no time, and a command runs until nothing more happens, so the
// clock moves only in cluster, wait and until. After a change to a protocol,
// rewrite the output, read the difference, and bring the comments up to date:
//
//	go test ./core/internal/replica -run TestScripts -rewrite
//
// # Commands
//
//	cluster N [FLAG...]    start N nodes, of which n1 founds and leads, and let them settle
//	key PRIMARY BACKUP...  let k be a key of a bucket with these owners, and follow that bucket
//	trace TOPIC...         print only these: replica, bucket, votes, log, proposals, members, forward
//	state                  print each node's copy of the bucket
//
//	client NAME NODE [standalone]  connect a client
//	NAME [COMMAND...]              send its command, or the lines below as one pipeline;
//	                               REDIRECT takes the name of a client that has sent CLIENT ID
//	split NODE                     ask a node, as an operator, to split the buckets
//	leave NODE                     ask a node to leave
//
//	wait DURATION          let time pass
//	until TEXT...          let time pass until a line with the text is printed
//
//	hold FROM TO [TEXT...] delay all that one node sends to another, or only the connection
//	                       that carries a printed message with the text, from that message on
//	isolate NODE           delay all messages between a node and the others
//	stall NODE             delay a node's syncs
//	release                end the delays that have begun
//	break                  break the connections that have delayed messages, and release
//	favour NODE            lose the others' requests for pre-votes, so that this node wins elections
//
//	crash NODE...          kill nodes, whose disks lose what was not synced
//	stop NODE              stop a node as SIGTERM does
//	start NODE [FLAG...]   start a node, on its disk if it has one
//	downgrade              stop all nodes, and turn their disks into those of cluster version 1
//
// The flags of cluster are disk, copies=N, and witnesses, which makes witnesses
// of all nodes but n1. The flag of start is old, for a node whose handshakes offer
// only peer protocol 1.
//
// # Output
//
// "n1 -> n2" starts a message, at the moment when it is sent, "n1:" an event in a
// node's log, and "map:" a committed change. A position is written reign/write.
//
// Heartbeats, handshakes, other buckets and repeats of a request are left out.
// Epochs count from the key command, and Raft's entries from the last trace command.
// Each script runs under several seeds, which must all print the same.
package scripted
