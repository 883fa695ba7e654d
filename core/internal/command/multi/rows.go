package multi

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	return command.Family{Title: "Transactions", Group: "transactions", Category: "@transaction", Rows: []command.Command{
		command.OnNode("multi", 1, trait.Fast|trait.Stateful, nil, "", "Start to queue commands").By(trait.Multi),
		command.OnNode("exec", 1, trait.Stateful, nil, "", "Run the queued commands as one").By(trait.Exec),
		command.OnNode("discard", 1, trait.Fast|trait.Stateful, nil, "", "Drop the queued commands").By(trait.Discard),
		command.OnKeys("watch", -2, trait.ManyKeys("RO"), trait.Fast|trait.Stateful, nil, "key ...", "Make the next EXEC depend on keys staying as they are").By(trait.Watch),
		command.OnNode("unwatch", 1, trait.Fast|trait.Stateful, queuedUnwatch, "", "Forget the watched keys").By(trait.Unwatch),
	}}
}

// queuedUnwatch has nothing to do, as EXEC forgets the watched keys.
func queuedUnwatch(_ *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return phrase.AppendOK(dst)
}
