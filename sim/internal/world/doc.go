// Package world runs [drive.Machine]s in virtual time on a virtual network that
// behaves like TCP: ordered streams of real bytes, bounded socket buffers, and
// dials that take a round trip, hang or are refused. A [Disk] gives a machine storage.
//
// It knows nothing of Hashmask's protocol. All that happens is the firing of a
// [Timer], one at a time and in a fixed order, so a run can be stepped and
// depends on its seed alone.
package world
