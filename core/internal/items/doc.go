// Package items is a node's data: the table in memory, and the disk under it if
// there is one.
//
// Every change is an [Op], which goes to both, and which is also what travels to
// other copies. With a disk and a limit, memory is a cache: any item may leave
// it at any time, because a read from the disk comes after all earlier writes.
package items
