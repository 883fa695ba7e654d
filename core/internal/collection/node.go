package collection

import "encoding/binary"

const (
	fanout = 32
	// maxSeparator is the most of a key that a node keeps.
	maxSeparator = 64
	childBytes   = 6
	countBytes   = 4
)

// node is the row of an inner node of a tree:
//
//	number of children | their rows | where each separator ends | the separators
//
// The last two are left out if all separators are empty. The children's counts
// are in the next row, since every insertion changes those and few change the node.
type node []byte

func (n node) width() int { return int(n[0]) }

func (n node) child(i int) uint64 {
	at := n[1+i*childBytes:][:childBytes]
	return uint64(binary.LittleEndian.Uint32(at)) | uint64(binary.LittleEndian.Uint16(at[4:]))<<32
}

// separator is no more than any key under child i, and more than any before it. The first means nothing.
func (n node) separator(i int) []byte {
	ends := n[1+n.width()*childBytes:]
	if len(ends) == 0 || i == 0 {
		return nil
	}
	return ends[2*n.width():][binary.LittleEndian.Uint16(ends[2*i-2:]):binary.LittleEndian.Uint16(ends[2*i:])]
}

// counts is the row after a node's, with the number of elements under each child.
type counts []byte

func (c counts) of(i int) int { return int(binary.LittleEndian.Uint32(c[i*countBytes:])) }

// child is a node's entry, while the node is being rebuilt.
type child struct {
	row       uint64
	count     int
	separator []byte
}

func (r *Rows) appendChildren(dst []child, row uint64) []child {
	n, c := node(r.Get(row)), counts(r.Get(row+1))
	for i := range n.width() {
		dst = append(dst, child{n.child(i), c.of(i), n.separator(i)})
	}
	return dst
}

// writeNode stores a node over the one in row, or in new rows if that is 0. It returns the entry for its parent.
func (r *Rows) writeNode(row uint64, children []child) child {
	own, keys := child{row: row, separator: children[0].separator}, 0
	for _, c := range children[1:] {
		keys += len(c.separator)
	}
	n, all := append(r.Buffer(1+len(children)*(childBytes+2)+keys), byte(len(children))), r.Buffer(len(children)*countBytes)
	for _, c := range children {
		n = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint32(n, uint32(c.row)), uint16(c.row>>32))
		all, own.count = binary.LittleEndian.AppendUint32(all, uint32(c.count)), own.count+c.count
	}
	if keys > 0 {
		end := 0
		n = append(n, 0, 0)
		for _, c := range children[1:] {
			end += len(c.separator)
			n = binary.LittleEndian.AppendUint16(n, uint16(end))
		}
		for _, c := range children[1:] {
			n = append(n, c.separator...)
		}
	}
	if row == 0 {
		own.row, r.live = r.Reserve(2), r.live+2
	}
	r.Set(own.row, n)
	r.Set(own.row+1, all)
	return own
}

func (r *Rows) deleteNode(row uint64) {
	r.Delete(row)
	r.Delete(row + 1)
}
