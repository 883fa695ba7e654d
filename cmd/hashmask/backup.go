package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os/signal"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/backup"
)

// standardStream is the file name that stands for standard input or output.
const standardStream = "-"

func newBackupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save all the keys of a running cluster in one file",
		Long: `Save every key of every database, each bucket as it was at one instant, while the
cluster goes on serving. FILE is replaced only once the backup is complete and synced.
With "-" it goes to standard output.`,
		Example: "  hashmask backup monday.hmb\n  hashmask backup - | gzip > monday.hmb.gz",
		Args:    takesArguments("FILE"),
	}
	flags := addConnectFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == standardStream && isTerminal(cmd.OutOrStdout()) {
			return errors.New("a backup is not text: name a file, or redirect standard output")
		}
		c, err := flags.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer c.Close()
		if args[0] == standardStream {
			return writeBackup(cmd.Context(), c, cmd.OutOrStdout(), cmd.ErrOrStderr())
		}
		// An interrupt must leave time to remove the temporary file.
		ctx, stop := signal.NotifyContext(cmd.Context(), interruptions()...)
		defer stop()
		size, err := replaceFile(args[0], func(w io.Writer) error { return writeBackup(ctx, c, w, cmd.ErrOrStderr()) })
		if err != nil {
			return fmt.Errorf("no backup was saved in %s: %w", printable(args[0]), err)
		}
		stop()
		databases, err := databasesIn(args[0], cmd.ErrOrStderr())
		if err != nil {
			return fmt.Errorf("the backup in %s cannot be read back: %w", printable(args[0]), err)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Saved %d bytes in %s.\n%s", size, printable(args[0]), describeDatabases(databases))
		return err
	}
	return cmd
}

func databasesIn(name string, stderr io.Writer) (map[int]int64, error) {
	source, size, closeSource, err := openSeekable(name, nil)
	if err != nil {
		return nil, err
	}
	defer closeSource()
	bar := newShareBar(stderr, "verifying")
	defer bar.finish()
	file, err := backup.Verify(source, size, bar.update)
	if err != nil {
		return nil, err
	}
	return file.Databases()
}

func describeDatabases(keys map[int]int64) (lines string) {
	for _, database := range slices.Sorted(maps.Keys(keys)) {
		lines += fmt.Sprintf("  database %d, with %s\n", database, counted(int(keys[database]), "key", "keys"))
	}
	return lines
}

func writeBackup(ctx context.Context, c *client.Client, w, stderr io.Writer) error {
	bar := newShareBar(stderr, "backing up")
	defer bar.finish()
	buffered := bufio.NewWriter(w)
	if err := c.Backup(ctx, buffered, bar.update); err != nil {
		return interruption(ctx, err)
	}
	return buffered.Flush()
}

// interruption names the signal, if one is the reason for err.
func interruption(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Load a backup into a running cluster",
		Long: `Check the whole of a backup, and then load it into a cluster of any size. The keys
in the file are overwritten, and all others are left as they are. Lifetimes start
again with what was left of them. With "-" the backup comes from standard input.`,
		Example: "  hashmask restore monday.hmb\n  gunzip < monday.hmb.gz | hashmask restore -",
		Args:    takesArguments("FILE"),
	}
	flags := addConnectFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, size, closeSource, err := openSeekable(args[0], cmd.InOrStdin())
		if err != nil {
			return err
		}
		defer closeSource()
		bar := newShareBar(cmd.ErrOrStderr(), "verifying")
		file, err := backup.Verify(source, size, bar.update)
		if bar.finish(); err != nil {
			return fmt.Errorf("%s: %w; nothing was restored", inputName(args[0]), err)
		}
		return loadBackup(cmd, flags, file)
	}
	return cmd
}

func inputName(name string) string {
	if name == standardStream {
		return "standard input"
	}
	return printable(name)
}

func loadBackup(cmd *cobra.Command, flags *connectFlags, file *backup.File) error {
	databases, err := file.Databases()
	if err != nil {
		return fmt.Errorf("%w; nothing was restored", err)
	}
	c, err := flags.connect(cmd.Context())
	if err != nil {
		return err
	}
	defer c.Close()
	bar := newShareBar(cmd.ErrOrStderr(), "restoring")
	keys, err := c.Restore(cmd.Context(), file, bar.update)
	if bar.finish(); err != nil {
		return fmt.Errorf("the restore stopped part of the way, and is safe to run again: %w", err)
	}
	rest := keys
	for _, n := range databases {
		rest -= n
	}
	if 0 < rest && rest < keys {
		databases[0] = rest
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored %s.\n%s", counted(int(keys), "key", "keys"), describeDatabases(databases))
	return err
}
