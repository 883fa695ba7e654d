package clustermap

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
)

// ShowDelta describes what AppendDelta wrote, without the map that it applies to.
func ShowDelta(data []byte, show codec.Show) error {
	r := codec.NewReader(data)
	m, since := readHead(&r)
	show("delta since version", uint64(since))
	show("mask", m.Mask)
	show("voters", m.Voters)
	m.readMembers(&r, &Map{}, since)
	for i := range m.Members {
		member := &m.Members[i]
		show("member", fmt.Sprintf("%v: %v, %v, %v", member.ID, member.Role, member.State, member.Health))
	}
	for r.More() {
		index, b := r.UpTo(int(m.Mask)), readBucket(&r)
		show(fmt.Sprintf("bucket 0x%X", index), fmt.Sprintf("epoch %d, primary %v, backups %v%s", b.Epoch, b.Primary, b.Backups, b.Move.words()))
	}
	return r.Done()
}

// ShowChanges describes a proposal.
func ShowChanges(data []byte, show codec.Show) error {
	changes, err := ParseChanges(data)
	for i := range changes {
		show(changes[i].Op.word(), changes[i].words())
	}
	return err
}

func (op Op) word() string {
	word, known := map[Op]string{
		Plan: "plan a move", Cancel: "cancel a move", Admit: "admit", Handover: "hand over", Release: "release",
		Drop: "drop backups", Promote: "promote", Revive: "revive", Resume: "resume",
		Join: "join", SetHealth: "set health", SetCut: "report cut links", Leave: "leave", Expel: "expel", Remove: "remove",
		Describe: "describe", Activate: "activate", Retire: "retire", Vacate: "leave, and keep the address",
		Pardon: "pardon a stall", SetVolume: "report free space", Forget: "forget an address", Upgrade: "raise the cluster version", Split: "split",
		Notify: "choose keyspace notifications",
	}[op]
	if !known {
		return fmt.Sprintf("change %d", op)
	}
	return word
}

func (c *Change) words() string {
	var text string
	switch {
	case c.Op == Split:
		text = fmt.Sprintf("if the mask is still %v", c.Mask)
	case c.Op < Join:
		text = fmt.Sprintf("bucket 0x%X, if its epoch is still %d%s", int(c.Bucket), c.Base, c.Move.words())
	default:
		text = fmt.Sprintf("as of version %d", c.Base)
	}
	if c.Member != nil {
		text += fmt.Sprintf(", %v at %s", c.Member.ID, c.Member.Address)
	} else if c.Subject != 0 {
		text += fmt.Sprintf(", member %v", c.Subject)
	}
	if c.Op == SetHealth {
		text += fmt.Sprintf(" is %v", c.Health)
	}
	if len(c.Others) > 0 {
		text += fmt.Sprintf(", members %v", c.Others)
	}
	return text
}

func (m Move) words() (text string) {
	for i, id := range []MemberID{m.Incoming, m.Successor, m.Outgoing} {
		if id != 0 {
			text += fmt.Sprintf(", %s %v", []string{"copy to", "hand over to", "release"}[i], id)
		}
	}
	return text
}
