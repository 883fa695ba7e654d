package main

import (
	"errors"
	"fmt"
	"maps"
	"os/signal"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/internal/importer"
	"github.com/hashmask-kv/hashmask/internal/secretfile"
)

type importFlags struct {
	passwordFile string
	tls          tlsFiles
}

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import URL",
		Short: "Copy strings and hashes from a running Redis or Valkey",
		Long: `Copy strings and hashes, with their lifetimes, from a Redis or Valkey server or
cluster into database 0. Keys of the same name are replaced, and the source is only read.
URL is redis://[[user]:password@]host[:port][/database], or rediss://... for TLS.

If some keys cannot be taken, they are counted by type and the exit code is 1.
It is 1 too if the URL names no database and others than 0 have keys. A source that
may hide keys, such as a cluster that is moving slots, makes the import fail.`,
		Example: "  hashmask import redis://127.0.0.1:6379\n  hashmask import rediss://reader@cache.example:6380/2 --source-password-file secret",
		Args:    takesArguments("URL"),
	}
	flags, from := addConnectFlags(cmd), &importFlags{}
	cmd.Flags().StringVar(&from.passwordFile, "source-password-file", "", "a `file` with the source's password, or with a user and a password on two lines")
	from.tls.register(cmd.Flags(), "source-tls", "the source")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		source, err := from.source(args[0])
		if err != nil {
			return err
		}
		c, err := flags.connect(cmd.Context())
		if err != nil {
			return err
		}
		defer c.Close()
		// An interrupt must leave time to remove a hash that is half copied.
		ctx, stop := signal.NotifyContext(cmd.Context(), interruptions()...)
		defer stop()
		bar := newShareBar(cmd.ErrOrStderr(), "importing")
		report, err := (&importer.Import{Source: source, Target: c, Timeout: flags.timeout, Progress: bar.update}).Run(ctx)
		bar.finish()
		return concludeImport(cmd, source, report, err)
	}
	return cmd
}

func (f *importFlags) source(url string) (importer.Source, error) {
	source, err := importer.ParseURL(url)
	if err != nil {
		return source, err
	}
	switch config, err := f.tls.load(); {
	case err != nil:
		return source, err
	case config != nil && source.TLS == nil:
		return source, errors.New("the --source-tls flags need a URL that starts with rediss://")
	case config != nil:
		source.TLS = config
	}
	if f.passwordFile == "" {
		return source, nil
	}
	switch lines, err := secretfile.Lines("--source-password-file", f.passwordFile, 2); {
	case err != nil:
		return source, err
	case source.Password != "" || len(lines) == 2 && source.User != "":
		return source, errors.New("the URL and --source-password-file both give a login: give only one")
	case len(lines) == 2:
		source.User, source.Password = lines[0], lines[1]
	default:
		source.Password = lines[0]
	}
	return source, nil
}

func concludeImport(cmd *cobra.Command, source importer.Source, report importer.Report, err error) error {
	if err != nil && report.Strings+report.Hashes == 0 {
		return err
	}
	var out strings.Builder
	fmt.Fprintf(&out, "Imported %s and %s.\n", counted(report.Strings, "string", "strings"), counted(report.Hashes, "hash", "hashes"))
	if report.Vanished > 0 {
		fmt.Fprintf(&out, "%s expired or went from the source meanwhile.\n", counted(report.Vanished, "key", "keys"))
	}
	left, rows := 0, [][]string{{"NOT IMPORTED", "KEYS"}}
	for _, kind := range slices.Sorted(maps.Keys(report.Left)) {
		left, rows = left+report.Left[kind], append(rows, []string{kind, fmt.Sprint(report.Left[kind])})
	}
	if left > 0 {
		out.WriteString("\n")
		writeTable(&out, rows)
	}
	elsewhere := writeUnseen(&out, report)
	_, printing := fmt.Fprint(cmd.OutOrStdout(), out.String())
	switch {
	case err != nil:
		return fmt.Errorf("the import stopped early, and is safe to run again: %w", err)
	case left > 0:
		return exitError{1, fmt.Errorf("%s could not be imported", counted(left, "key", "keys"))}
	case elsewhere > 0 && !source.DatabaseGiven:
		return exitError{1, fmt.Errorf("the source has %s in other databases; end the URL with a database's number, such as /0, to ask for that one alone", counted(elsewhere, "key", "keys"))}
	}
	return printing
}

// writeUnseen lists what the import did not look at, and returns the number of keys in other databases.
func writeUnseen(out *strings.Builder, report importer.Report) (elsewhere int) {
	var unseen []string
	for _, database := range slices.Sorted(maps.Keys(report.Databases)) {
		keys := int(report.Databases[database])
		elsewhere, unseen = elsewhere+keys, append(unseen, fmt.Sprintf("database %d, with %s", database, counted(keys, "key", "keys")))
	}
	writeList(out, "Not looked at", append(unseen, report.Unseen...))
	return elsewhere
}
