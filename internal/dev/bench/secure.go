package main

import (
	"context"
	"os"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

// withTLS does some work with a new identity, which the connections made under its context use.
func withTLS(ctx context.Context, work func(context.Context, *testcert.Identity) error) error {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	id, err := testcert.Make(dir)
	if err != nil {
		return err
	}
	return work(rig.WithTLS(ctx, id.Config), &id)
}

// tlsFlags gives an identity to a program, by that program's names for its flags. Without one there are none.
func tlsFlags(id *testcert.Identity, cert, key, authority string, more ...string) []string {
	if id == nil {
		return nil
	}
	return append(more, cert, id.CertFile, key, id.KeyFile, authority, id.CertFile)
}
