package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
)

// runWithClient gives a command the flags to connect and to choose a database, and runs it connected.
func runWithClient(cmd *cobra.Command, run func(c *client.Client, args []string) error) *cobra.Command {
	flags, database := addConnectFlags(cmd), addDatabaseFlag(cmd)
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, err := flags.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer c.Close()
		err = run(c.WithDatabase(int(*database)), args)
		if errors.Is(err, client.ErrOutcomeUnknown) {
			return fmt.Errorf("%w; read the key to see whether the write was applied", err)
		}
		return err
	}
	return cmd
}

func newGetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "get KEY",
		Short:   "Print a key's value",
		Long:    "Print a key's value and a newline. The exit code is 1 if there is no such key.",
		Example: "  hashmask get greeting\n  hashmask get --db 1 greeting\n  hashmask get --raw photo > photo.jpg\n  hashmask get --map users ada\n  hashmask get --hashing fnv32-signed visits",
		Args:    takesArguments("KEY"),
	}
	output, space := addOutputFlags(cmd), addSpaceFlags(cmd)
	return runWithClient(cmd, func(c *client.Client, args []string) error {
		value, err := readKey(cmd.Context(), c, space, args[0])
		if err != nil && !errors.Is(err, client.ErrNotFound) {
			return err
		}
		if err := output.print(value, map[string]any{"key": jsonText(args[0]), "value": value}); err != nil {
			return err
		}
		if value == nil {
			return exitError{1, fmt.Errorf("%w: %q", client.ErrNotFound, args[0])}
		}
		return nil
	})
}

// readKey returns a jsonText or an int64, or nil with an error.
func readKey(ctx context.Context, c *client.Client, space *spaceFlags, key string) (value any, err error) {
	if items, hashed := space.items(c); hashed {
		var text string
		var wrong *client.ServerError
		text, err = items.GetString(ctx, key)
		if value = jsonText(text); errors.As(err, &wrong) && wrong.Code == "WRONGTYPE" {
			value, err = items.GetLong(ctx, key)
		}
	} else {
		var text []byte
		text, err = c.Get(ctx, key)
		value = jsonText(text)
	}
	if err != nil {
		return nil, err
	}
	return value, nil
}

func newSetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set KEY VALUE",
		Short: "Store a value under a key",
		Example: "  hashmask set greeting hello\n  hashmask set --ttl 90s session:7 open\n  hashmask set -- balance -20\n" +
			"  hashmask set --stdin photo < photo.jpg\n  hashmask set --hashed --type int visits 7",
	}
	var ttl time.Duration
	cmd.Flags().DurationVar(&ttl, "ttl", 0, "the key's lifetime, such as 90s (default: it never expires)")
	asJSON, space, durability, stdin := addJSONFlag(cmd), addSpaceFlags(cmd), addDurabilityFlag(cmd), addStdinFlag(cmd, "VALUE")
	kind := addChoiceFlag(cmd, "type", "the type of a hashed item (default string)", "string", "int", "long")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if *stdin {
			return takesArguments("only KEY with --stdin")(cmd, args)
		}
		return takesArguments("KEY", "VALUE")(cmd, args)
	}
	return runWithClient(cmd, func(c *client.Client, args []string) (err error) {
		if args, err = appendStdin(cmd, *stdin, args); err != nil {
			return err
		}
		var options []client.SetOption
		if ttl != 0 || cmd.Flags().Changed("ttl") {
			options = append(options, client.WithTTL(ttl))
		}
		switch items, hashed := space.items(c); {
		case hashed && durability.chosen != "":
			err = errors.New("--durability is for named keys, not for hashed items")
		case hashed:
			err = setItem(cmd.Context(), items, kind.chosen, args[0], args[1], options)
		case kind.chosen != "":
			err = errors.New("--type is for hashed items: add --hashed or --map")
		default:
			err = durability.apply(c).Set(cmd.Context(), args[0], []byte(args[1]), options...)
		}
		if err != nil {
			return err
		}
		return newOutput(cmd, asJSON).print("OK", map[string]any{"key": jsonText(args[0]), "stored": true})
	})
}

func setItem(ctx context.Context, items client.Hashed, kind, name, value string, options []client.SetOption) error {
	bits, isNumber := map[string]int{"int": 32, "long": 64}[kind]
	if !isNumber {
		return items.SetString(ctx, name, value, options...)
	}
	switch number, err := strconv.ParseInt(strings.TrimSpace(value), 10, bits); {
	case err != nil:
		return fmt.Errorf("--type %s needs an integer of %d bits, and the value is %.40q", kind, bits, value)
	case bits == 32:
		return items.SetInt(ctx, name, int32(number), options...)
	default:
		return items.SetLong(ctx, name, number, options...)
	}
}

func newDelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "del KEY",
		Short: "Delete a key",
		Long:  "Delete a key. It prints 1 if the key existed and 0 if not, and succeeds either way.",
		Args:  takesArguments("KEY"),
	}
	asJSON, durability := addJSONFlag(cmd), addDurabilityFlag(cmd)
	return runWithClient(cmd, func(c *client.Client, args []string) error {
		existed, err := durability.apply(c).Delete(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		deleted := 0
		if existed {
			deleted = 1
		}
		return newOutput(cmd, asJSON).print(deleted, map[string]any{"key": jsonText(args[0]), "deleted": existed})
	})
}
