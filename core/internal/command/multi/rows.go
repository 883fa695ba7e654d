package multi

import "github.com/hashmask-kv/hashmask/core/internal/command"

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Transactions", Group: "transactions", Category: "@transaction", Rows: []command.Command{
		command.OnNode("multi", 1, command.Fast|command.Stateful, nil, "", "Start to queue commands").By(command.Multi),
		command.OnNode("exec", 1, command.Stateful, nil, "", "Run the queued commands as one").By(command.Exec),
		command.OnNode("discard", 1, command.Fast|command.Stateful, nil, "", "Drop the queued commands").By(command.Discard),
		command.OnKeys("watch", -2, command.ManyKeys("RO"), command.Fast|command.Stateful, nil, "key ...", "Make the next EXEC depend on keys staying as they are").By(command.Watch),
		command.OnNode("unwatch", 1, command.Fast|command.Stateful, queuedUnwatch, "", "Forget the watched keys").By(command.Unwatch),
	}}
}

// queuedUnwatch has nothing to do, as EXEC forgets the watched keys.
func queuedUnwatch(_ *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return command.AppendOK(dst)
}
