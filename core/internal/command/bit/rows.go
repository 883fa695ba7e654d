package bit

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family returns the rows.
func Family() command.Family {
	const (
		drafted = trait.Drafted | trait.Recent
		reads   = trait.Reads | drafted
		scans   = trait.ReadOnly | drafted
		grows   = trait.GrowsSlowly | drafted
	)
	look := trait.OneKey("RO access")
	return command.Family{Title: "Bitmaps", Group: "bitmap", Category: "@bitmap", Rows: []command.Command{
		command.OnKeys("setbit", 4, trait.OneKey("RW access update"), grows, setBit, "key offset 0|1", "Set or clear a bit, and read what it was"),
		command.OnKeys("getbit", 3, look, reads, getBit, "key offset", "Read a bit"),
		command.OnKeys("bitcount", -2, look, scans, bitCount, "key [first last [BYTE|BIT]]", "Count the bits that are set"),
		command.OnKeys("bitpos", -3, look, scans, bitPos, "key 0|1 [first [last [BYTE|BIT]]]", "Find the first bit that is clear, or set"),
		command.OnKeys("bitop", -4, trait.Keys{First: 2, Last: -1, Step: 1, Access: "OW update, RO access"}, grows, bitOp, "AND|OR|XOR|NOT destination key ...", "Combine values bit by bit, and store the result"),
		command.OnKeys("bitfield", -2, trait.OneKey("RW access update variable_flags"), grows, bitField, "key [GET type offset|SET type offset n|INCRBY type offset step|OVERFLOW WRAP|SAT|FAIL] ...", "Read and change integers of any width within a value"),
		command.OnKeys("bitfield_ro", -2, look, reads, bitFieldRO, "key [GET type offset] ...", "Read integers of any width within a value"),
	}}
}
