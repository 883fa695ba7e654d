package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// movesShown is the number of moves that status lists one by one.
const movesShown = 8

// addressBook holds members' addresses by their IDs.
type addressBook map[string]string

func memberNames(status *admin.Status) addressBook {
	book := addressBook{}
	for _, member := range status.Members {
		book[member.ID] = member.Address
	}
	return book
}

// of lists members by address, or by ID where that is all there is.
func (b addressBook) of(ids ...string) string {
	addresses := make([]string, len(ids))
	for i, id := range ids {
		addresses[i] = printable(cmp.Or(b[id], id))
	}
	return strings.Join(addresses, ", ")
}

func bucketName(bucket int) string { return fmt.Sprintf("0x%X", bucket) }

func formatStatus(status *admin.Status) string {
	var out strings.Builder
	verdict, mask := "NOT settled", hashmask.Mask(status.Mask)
	if status.Settled {
		verdict = "settled"
	}
	fmt.Fprintf(&out, "Cluster %s is %s (generation %d, map version %d)\n", printable(status.Cluster), verdict, status.Generation, status.Version)
	fmt.Fprintf(&out, "Mask %v: %d buckets, %s of each, %s placement, cluster version %d\n\n",
		mask, mask.Buckets(), counted(status.Copies, "copy", "copies"), printable(status.Placement), max(status.ClusterVersion, 1))
	writeTable(&out, memberRows(status))
	if len(status.Databases) > 0 {
		out.WriteString("\n")
		writeTable(&out, databaseRows(status))
	}
	writeList(&out, "Problems", status.Problems)
	if moves := describeMoves(status); len(moves) > 0 {
		writeList(&out, "Moving, with "+counted(max(status.MovesLeft, 1), "move", "moves")+" left", moves)
	} else if status.MovesLeft > 0 {
		fmt.Fprintf(&out, "\n%s left\n", counted(status.MovesLeft, "move", "moves"))
	}
	writeList(&out, "Notes", status.Notes)
	return out.String()
}

func writeList(out *strings.Builder, heading string, lines []string) {
	if len(lines) > 0 {
		fmt.Fprintf(out, "\n%s:\n", heading)
	}
	for _, line := range lines {
		fmt.Fprintf(out, "  %s\n", printable(line))
	}
}

func memberRows(status *admin.Status) [][]string {
	rows := [][]string{{"ID", "ADDRESS", "ZONE", "STATE", "ROLE", "PRIMARIES", "BACKUPS", "DISK FREE"}}
	names := memberNames(status)
	for _, m := range status.Members {
		rows = append(rows, []string{
			m.ID, m.Address, m.Zone, describeState(m, names), describeRole(m, status.Leader),
			strconv.Itoa(m.Primaries), strconv.Itoa(m.Backups), describeDisk(m.Disk),
		})
	}
	for _, optional := range []string{"ZONE", "DISK FREE"} {
		column := slices.Index(rows[0], optional)
		if slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" }) {
			continue
		}
		for i := range rows {
			rows[i] = slices.Delete(rows[i], column, column+1)
		}
	}
	return rows
}

func databaseRows(status *admin.Status) [][]string {
	rows, names := [][]string{{"DATABASE", "KEYS", "BUCKET", "PRIMARY", "BACKUPS"}}, memberNames(status)
	for _, d := range status.Databases {
		keys, owners := strconv.FormatInt(d.Keys, 10), admin.Bucket{}
		if d.Partial {
			keys += " or more"
		}
		if 0 <= d.Bucket && d.Bucket < len(status.Buckets) {
			owners = status.Buckets[d.Bucket]
		}
		rows = append(rows, []string{strconv.Itoa(d.Number), keys, bucketName(d.Bucket), names.of(owners.Primary), names.of(owners.Backups...)})
	}
	return rows
}

func describeDisk(disk *admin.Disk) string {
	if disk == nil {
		return ""
	}
	text := roundSize(disk.Free) + " of " + roundSize(disk.Total)
	switch {
	case disk.Full:
		text += ", nearly full"
	case disk.Low:
		text += ", low"
	}
	return text
}

// roundSize uses the units of the flags, which are powers of 1024.
func roundSize(bytes int64) string {
	size, units := float64(bytes)/megabyte, []string{"MB", "GB", "TB", "PB"}
	for ; size >= 1000 && len(units) > 1; units = units[1:] {
		size /= 1024
	}
	if size < 10 {
		return fmt.Sprintf("%.1f %s", size, units[0])
	}
	return fmt.Sprintf("%.0f %s", size, units[0])
}

func describeState(m admin.Member, names addressBook) string {
	state := m.Health
	if m.Stopping {
		state += ", stopping"
	}
	if m.State != "active" {
		state += ", " + m.State
	}
	switch {
	case len(m.Cut) > 2:
		state += fmt.Sprintf(", cut off from %d members", len(m.Cut))
	case len(m.Cut) > 0:
		state += ", cut off from " + names.of(m.Cut...)
	}
	return state
}

func describeRole(m admin.Member, leader string) string {
	switch {
	case m.ID == leader:
		return m.Role + ", leader"
	case m.Voter:
		return m.Role + ", voter"
	}
	return m.Role
}

func describeMoves(status *admin.Status) (moves []string) {
	names := memberNames(status)
	for i, bucket := range status.Buckets {
		var steps []string
		if bucket.Incoming != "" {
			steps = append(steps, "copying from "+names.of(bucket.Primary)+" to "+names.of(bucket.Incoming))
		}
		if bucket.Successor != "" {
			steps = append(steps, "handing over to "+names.of(bucket.Successor))
		}
		if bucket.Outgoing != "" {
			steps = append(steps, "releasing "+names.of(bucket.Outgoing))
		}
		if len(steps) > 0 {
			moves = append(moves, "bucket "+bucketName(i)+": "+strings.Join(steps, ", then "))
		}
	}
	if more := len(moves) - movesShown; more > 0 {
		return append(moves[:movesShown], fmt.Sprintf("and %d more", more))
	}
	return moves
}
