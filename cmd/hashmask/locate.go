package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/routing"
)

func newLocateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "locate KEY",
		Short: "Show a key's hash, bucket, primary and backups",
		Long: `Show where a key belongs, whether or not it exists, in both spaces: as a named key
(get, set, the Go client, Valkey clients) and as a hashed item (OpenCluster clients).
An item has a place for each way of hashing its name, which get and set take as --hashing.`,
		Args:              takesArguments("KEY"),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags, asJSON, database := addConnectFlags(cmd), addJSONFlag(cmd), addDatabaseFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		o := newOperator(flags)
		defer o.close()
		status, err := o.status(cmd.Context())
		if err != nil {
			return err
		}
		mask := hashmask.Mask(status.Mask)
		if len(status.Buckets) != mask.Buckets() {
			return fmt.Errorf("the node lists %d buckets under the mask %v", len(status.Buckets), mask)
		}
		if *asJSON {
			return writeJSONLine(cmd.OutOrStdout(), describeLocation(status, *database, args[0]))
		}
		_, err = io.WriteString(cmd.OutOrStdout(), formatLocation(status, *database, args[0]))
		return err
	}
	return cmd
}

func formatLocation(status *admin.Status, database databaseFlag, key string) string {
	mask, names := hashmask.Mask(status.Mask), memberNames(status)
	slot, fnv := routing.SlotOf(uint8(database), []byte(key)), hashmask.Hash(hashmask.FNV64([]byte(key)))
	row := func(hash hashmask.Hash, cells ...string) []string {
		bucket := mask.Bucket(hash)
		owners := status.Buckets[bucket]
		return append(cells, bucketName(int(bucket)), names.of(owners.Primary), names.of(owners.Backups...))
	}
	var out strings.Builder
	named := "named"
	if database != 0 {
		named = "database " + database.String()
	}
	fmt.Fprintf(&out, "Key %q under mask %v\n\n", key, mask)
	writeTable(&out, [][]string{
		{"SPACE", "SLOT", "HASH", "BUCKET", "PRIMARY", "BACKUPS"},
		row(slot.Hash(), named, fmt.Sprint(slot), fmt.Sprintf("0x%04x", slot.Hash())),
		row(fnv, "hashed", "", hashDigits(0, fnv)),
	})
	rows := [][]string{{"HASHING", "HASH", "BUCKET", "PRIMARY", "BACKUPS"}}
	for _, h := range hashings {
		hash := h.Sum([]byte(key))
		rows = append(rows, row(hash, h.name, hashDigits(h.Hashing, hash)))
	}
	out.WriteString("\n")
	writeTable(&out, rows)
	return out.String()
}

func hashDigits(hashing hashmask.Hashing, hash hashmask.Hash) string {
	if hashing&hashmask.Bits32 != 0 {
		return fmt.Sprintf("0x%08x", hash)
	}
	return fmt.Sprintf("0x%016x", hash)
}

func describeLocation(status *admin.Status, database databaseFlag, key string) map[string]any {
	mask, names := hashmask.Mask(status.Mask), memberNames(status)
	place := func(digits string, hash hashmask.Hash) map[string]any {
		owners, backups := status.Buckets[mask.Bucket(hash)], []string{}
		for _, id := range owners.Backups {
			backups = append(backups, names.of(id))
		}
		return map[string]any{"hash": digits, "bucket": mask.Bucket(hash), "primary": names.of(owners.Primary), "backups": backups}
	}
	slot, items := routing.SlotOf(uint8(database), []byte(key)), map[string]any{}
	named := place(fmt.Sprintf("0x%04x", slot.Hash()), slot.Hash())
	named["slot"], named["database"] = slot, int(database)
	for _, h := range hashings {
		hash := h.Sum([]byte(key))
		items[h.name] = place(hashDigits(h.Hashing, hash), hash)
	}
	return map[string]any{"key": jsonText(key), "mask": status.Mask, "named": named, "hashed": items[hashings[0].name], "hashings": items}
}
