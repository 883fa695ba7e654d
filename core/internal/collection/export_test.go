package collection

var NewRig, KeyMaker = newRig, keyMaker

func (g *rig) Request(command func(*Rows, []byte) []byte) { g.request(command) }
func (g *rig) Rows() int                                  { return len(g.rows) }
