package opencluster

import "math"

// AppendTerms appends the short that starts the payload of a Do. The database is its high
// byte, so a server that has no databases refuses it for a durability that it does not know.
func AppendTerms(dst []byte, database uint8, durability Durability) []byte {
	return append(dst, database, byte(min(durability, math.MaxUint8)))
}

// Terms reads what AppendTerms has appended.
func (r *Reader) Terms() (database uint8, durability Durability) {
	short := r.Short()
	return uint8(short >> 8), Durability(short & math.MaxUint8)
}
