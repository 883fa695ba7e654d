package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/routing"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func newDoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "do [flags] COMMAND [ARGUMENT...]",
		Short: "Run a Valkey command",
		Long: `Run a Valkey command on the node that serves its keys, and print the reply, an array
as one element a line. The exit code is 1 if the reply is null, and 2 if it is an
error. Flags go before COMMAND: all that follows it is passed on.`,
		Example: "  hashmask do hset user:7 name Ada\n  hashmask do incrby balance -20\n" +
			"  hashmask do --json hgetall user:7\n  hashmask do --each-node keys 'user:*'\n  hashmask do --db 1 keys '*'",
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return takesArguments("COMMAND", "its arguments")(cmd, args)
			}
			return nil
		},
		ValidArgsFunction:     completeCommandName,
		DisableFlagsInUseLine: true,
	}
	cmd.Flags().SetInterspersed(false)
	output, durability, stdin := addOutputFlags(cmd), addDurabilityFlag(cmd), addStdinFlag(cmd, "the last argument")
	on := cmd.Flags().String("on", "", "run it on the node at this `address`, with no redirect")
	each := cmd.Flags().Bool("each-node", false, "run it on each node that serves buckets, as for FLUSHALL, and KEYS and DBSIZE in database 0; a bucket that moves meanwhile can be missed")
	cmd.MarkFlagsMutuallyExclusive("on", "each-node")
	return runWithClient(cmd, func(c *client.Client, args []string) (err error) {
		if args, err = appendStdin(cmd, *stdin, args); err != nil {
			return err
		}
		command := make(client.Command, len(args))
		for i, arg := range args {
			command[i] = arg
		}
		switch c = durability.apply(c); {
		case *each && cmd.Flags().Lookup("db").Value.String() != "0":
			return errors.New("--each-node is for database 0: any other is on one node, and the command finds it")
		case *each:
			return doOnEachNode(cmd, c, command, output)
		case *on != "":
			return printReply(c.DoOn(cmd.Context(), *on, command...), output)
		}
		err = printReply(c.Do(cmd.Context(), command...), output)
		if errors.Is(err, routing.ErrInvalid) {
			return fmt.Errorf("%w (see %q)", err, cmd.CommandPath()+" --help")
		}
		return err
	})
}

func printReply(reply client.Reply, output *valueOutput) error {
	value, err := reply.Value()
	if err != nil {
		return err
	}
	result := plainValue(value)
	if err := output.print(result, result); err != nil || result != nil {
		return err
	}
	return exitError{1, errors.New("the reply is null")}
}

func doOnEachNode(cmd *cobra.Command, c *client.Client, command client.Command, output *valueOutput) error {
	var inOrder []any
	byAddress := map[string]any{}
	for node := range c.Nodes() {
		value, err := c.DoOn(cmd.Context(), node.Address, command...).Value()
		if err != nil {
			return fmt.Errorf("on %s, after it ran on %s: %w", node.Address, counted(len(inOrder), "node", "nodes"), err)
		}
		byAddress[node.Address] = plainValue(value)
		inOrder = append(inOrder, byAddress[node.Address])
	}
	if len(inOrder) == 0 {
		return errors.New("the node is not a member of a cluster yet")
	}
	return output.print(inOrder, byAddress)
}

// plainValue returns nil, an int64, a jsonText or a list of those.
func plainValue(value resp.Value) any {
	switch value.Type {
	case resp.Null:
		return nil
	case resp.Integer:
		return value.Int
	case resp.Array:
		list := make([]any, len(value.Elems))
		for i, element := range value.Elems {
			list[i] = plainValue(element)
		}
		return list
	}
	return jsonText(value.Bytes)
}

func completeCommandName(_ *cobra.Command, args []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	if commands, err := routing.NewCommands(); err == nil && len(args) == 0 {
		for _, name := range commands.Names() {
			if typed != strings.ToLower(typed) {
				name = strings.ToUpper(name)
			}
			if strings.HasPrefix(name, typed) {
				names = append(names, name)
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
