package zero

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Clear writes zeros to the pages of buf that are resident. It has the kernel drop the
// others, which may be swapped out, so that they come back as zeros when they are used.
func Clear(buf []byte) {
	page := os.Getpagesize()
	head := min(len(buf), int(-uintptr(unsafe.Pointer(unsafe.SliceData(buf)))%uintptr(page)))
	end := len(buf) - (len(buf)-head)%page
	clear(buf[:head])
	clear(buf[end:])
	pages := buf[head:end]
	for resident := residence(pages, page); len(resident) > 0; {
		n := 1
		for n < len(resident) && resident[n]&1 == resident[0]&1 {
			n++
		}
		if run := pages[:n*page]; resident[0]&1 == 1 || unix.Madvise(run, unix.MADV_DONTNEED) != nil {
			clear(run)
		}
		pages, resident = pages[n*page:], resident[n:]
	}
}

// residence has a byte for each page, whose lowest bit says that it is resident. Either
// way of clearing is right for any page, so a failure leaves nothing to do.
func residence(pages []byte, page int) []byte {
	resident := make([]byte, len(pages)/page)
	_, _, _ = unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(unsafe.SliceData(pages))), uintptr(len(pages)), uintptr(unsafe.Pointer(unsafe.SliceData(resident))))
	return resident
}
