package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
)

// choiceFlag takes one of a few words, and completes them.
type choiceFlag struct {
	chosen string
	words  []string
}

func addChoiceFlag(cmd *cobra.Command, name, usage string, words ...string) *choiceFlag {
	f := &choiceFlag{words: words}
	cmd.Flags().Var(f, name, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
	return f
}

func (f *choiceFlag) String() string { return f.chosen }
func (f *choiceFlag) Type() string   { return strings.Join(f.words, "|") }

func (f *choiceFlag) Set(word string) error {
	if f.chosen = strings.ToLower(word); !slices.Contains(f.words, f.chosen) {
		return fmt.Errorf("it must be one of %s", strings.Join(f.words, ", "))
	}
	return nil
}

type durabilityFlag struct{ *choiceFlag }

func addDurabilityFlag(cmd *cobra.Command) durabilityFlag {
	return durabilityFlag{addChoiceFlag(cmd, "durability", "when a write is acknowledged (default: as the node says)", "async", "replicated", "synced")}
}

func (f durabilityFlag) apply(c *client.Client) *client.Client {
	return c.WithDurability(map[string]client.Durability{"async": client.Async, "replicated": client.Replicated, "synced": client.Synced}[f.chosen])
}

// databaseFlag is --db.
type databaseFlag int

func addDatabaseFlag(cmd *cobra.Command) *databaseFlag {
	f := new(databaseFlag)
	cmd.Flags().Var(f, "db", "the database of a named key, from 0 to 15")
	return f
}

func (f *databaseFlag) String() string { return strconv.Itoa(int(*f)) }
func (f *databaseFlag) Type() string   { return "number" }

func (f *databaseFlag) Set(word string) error {
	database, err := strconv.Atoi(word)
	if err != nil || routing.CheckDatabase(database) != nil {
		return fmt.Errorf("it must be a number from 0 to %d", routing.Databases-1)
	}
	*f = databaseFlag(database)
	return nil
}

// hashings are the ways to hash an item's name, the default first.
var hashings = []struct {
	name string
	hashmask.Hashing
}{
	{"fnv64", 0},
	{"fnv64-signed", hashmask.SignedBytes},
	{"fnv32", hashmask.Bits32},
	{"fnv32-signed", hashmask.Bits32 | hashmask.SignedBytes},
}

// spaceFlags choose between named keys and hashed items.
type spaceFlags struct {
	hashed  bool
	mapName string
	hashing *choiceFlag
}

// check refuses a hashed item in a database, since those belong to none.
func (f *spaceFlags) check(cmd *cobra.Command, _ []string) error {
	if (f.hashed || f.mapName != "" || f.hashing.chosen != "") && cmd.Flags().Lookup("db").Value.String() != "0" {
		return errors.New("--db is for named keys, not for hashed items")
	}
	return nil
}

func addSpaceFlags(cmd *cobra.Command) *spaceFlags {
	f := &spaceFlags{}
	cmd.PreRunE = f.check
	cmd.Flags().BoolVar(&f.hashed, "hashed", false, "use a hashed item, as OpenCluster clients do, and not a named key")
	cmd.Flags().StringVar(&f.mapName, "map", "", "use a hashed item in the map of this `name`")
	var names []string
	for _, h := range hashings {
		names = append(names, h.name)
	}
	f.hashing = addChoiceFlag(cmd, "hashing", "use a hashed item, and hash names by this `method`: "+strings.Join(names, ", ")+
		"; the original C clients' are the signed ones (default fnv64)", names...)
	return f
}

func (f *spaceFlags) items(c *client.Client) (items client.Hashed, chosen bool) {
	if items = c.Hashed(); f.mapName != "" {
		items = c.HashedMap(f.mapName)
	}
	for _, h := range hashings {
		if h.name == f.hashing.chosen {
			return items.WithHashing(h.Hashing), true
		}
	}
	return items, f.hashed || f.mapName != ""
}

func addStdinFlag(cmd *cobra.Command, what string) *bool {
	return cmd.Flags().BoolP("stdin", "x", false, "read "+what+" from standard input, byte for byte")
}

// appendStdin adds standard input as the last argument, if that was asked for.
func appendStdin(cmd *cobra.Command, asked bool, args []string) ([]string, error) {
	const longestValue = 64 << 20
	if !asked {
		return args, nil
	}
	var value strings.Builder
	if _, err := io.Copy(&value, io.LimitReader(cmd.InOrStdin(), longestValue+1)); err != nil {
		return nil, fmt.Errorf("reading standard input: %w", err)
	}
	if value.Len() > longestValue {
		return nil, fmt.Errorf("standard input is longer than a value's limit of %d bytes", longestValue)
	}
	return append(args, value.String()), nil
}
