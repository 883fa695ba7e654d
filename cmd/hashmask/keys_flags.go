package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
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

// spaceFlags choose between named keys and hashed items.
type spaceFlags struct {
	hashed  bool
	mapName string
}

func addSpaceFlags(cmd *cobra.Command) *spaceFlags {
	f := &spaceFlags{}
	cmd.Flags().BoolVar(&f.hashed, "hashed", false, "use a hashed item, as OpenCluster clients do, and not a named key")
	cmd.Flags().StringVar(&f.mapName, "map", "", "use a hashed item in the map of this `name`")
	return f
}

func (f *spaceFlags) items(c *client.Client) (items client.Hashed, chosen bool) {
	if f.mapName != "" {
		return c.HashedMap(f.mapName), true
	}
	return c.Hashed(), f.hashed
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
