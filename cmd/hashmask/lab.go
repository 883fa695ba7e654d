package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/web/site"
)

const labAddress = "127.0.0.1:8602"

func newLabCommand() *cobra.Command {
	var address, export string
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Watch the protocol run in a browser, break it, and rewind",
		Long: `Serve the lab: the simulator, with the production code of the nodes, in a web page.

A release has the simulator inside it. Any other build compiles it with the go
command the first time, and keeps it in your cache directory.`,
		Example: `  hashmask lab
  hashmask lab --export site`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := takeIfGiven(cmd.Flags(), "export", &export); err != nil {
				return err
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			if export != "" {
				return exportLab(ctx, export, cmd.OutOrStdout(), cmd.ErrOrStderr())
			}
			return serveLab(ctx, address, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&address, "http", labAddress, "`address` to serve on")
	cmd.Flags().StringVar(&export, "export", "", "write a static site into this `directory`, and do not serve")
	return cmd
}

func exportLab(ctx context.Context, dir string, stdout, stderr io.Writer) error {
	files, err := site.Lab(ctx, stderr)
	if err == nil {
		err = site.Export(files, dir)
	}
	if err == nil {
		fmt.Fprintf(stdout, "The lab is in %q. Any web server can serve it, under any path.\n", dir)
	}
	return err
}

func serveLab(ctx context.Context, address string, stdout, stderr io.Writer) error {
	if address == "" {
		return errors.New("--http needs an address, such as " + labAddress)
	}
	// A port that is taken is reported before the wait for a build.
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --http", err)
	}
	defer listener.Close()
	files, err := site.Lab(ctx, stderr)
	if err != nil {
		return err
	}
	server := &http.Server{Handler: files.Handler(), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	fmt.Fprintf(stdout, "The lab is at http://%s/ (Ctrl-C stops it).\n", listener.Addr())
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return exitError{code: 1, err: err}
	}
	return nil
}
