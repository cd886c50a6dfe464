package sqlite

import (
	"math"
	"math/bits"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

const (
	// heapLimit bounds one connection's memory. Past it, a statement is refused.
	heapLimit = 64 << 20
	// spareLimit bounds the freed memory that one connection keeps.
	spareLimit = 4 << 20

	// Blocks come in four sizes to each doubling. Those up to 128 KiB are kept.
	smallestBlock = 40
	keptClasses   = 48
	// header holds the block's size, and keeps what follows aligned.
	header = 8
)

// heap keeps a connection's freed blocks for its next statements. The C
// library's allocator has one lock for the process, and maps and unmaps pages
// eagerly. Every block comes from there, so any connection may free it.
type heap struct {
	free        [keptClasses]uintptr
	used, spare int
}

func heapMethods() lib.Tsqlite3_mem_methods {
	return lib.Tsqlite3_mem_methods{
		FxMalloc: callback(allocate), FxFree: callback(release), FxRealloc: callback(reallocate),
		FxSize: callback(usable), FxRoundup: callback(roundUp), FxInit: callback(startHeap),
	}
}

func startHeap(*libc.TLS, uintptr) int32 { return lib.SQLITE_OK }

// classOf returns the number and the size of the smallest block that holds so
// many bytes, its header included.
func classOf(bytes int) (class, size int) {
	last := max(bytes, smallestBlock) - 1
	shift := bits.Len(uint(last)) - 3
	return 4*(shift-4) + last>>shift, (last>>shift + 1) << shift
}

func roundUp(_ *libc.TLS, n int32) int32 {
	_, size := classOf(int(n) + header)
	return int32(min(size-header, math.MaxInt32))
}

func usable(_ *libc.TLS, address uintptr) int32 { return int32(*at[int](address - header) - header) }

func allocate(tls *libc.TLS, n int32) uintptr {
	class, size := classOf(int(n) + header)
	if c := owner(tls); c != nil {
		h := &c.heap
		if h.used+size > heapLimit {
			return 0
		}
		h.used += size
		if class < keptClasses && h.free[class] != 0 {
			address := h.free[class]
			h.free[class] = *at[uintptr](address)
			h.spare -= size
			return address
		}
	}
	block := libc.Xmalloc(tls, uint64(size))
	if block == 0 {
		return 0
	}
	*at[int](block) = size
	return block + header
}

func release(tls *libc.TLS, address uintptr) {
	if c := owner(tls); c != nil {
		h, size := &c.heap, *at[int](address - header)
		h.used -= size
		if class, _ := classOf(size); class < keptClasses && h.spare+size <= spareLimit {
			*at[uintptr](address) = h.free[class]
			h.free[class] = address
			h.spare += size
			return
		}
	}
	libc.Xfree(tls, address-header)
}

func reallocate(tls *libc.TLS, old uintptr, n int32) uintptr {
	address := allocate(tls, n)
	if address != 0 {
		copy(bytesAt(address, int(n)), bytesAt(old, int(usable(tls, old))))
		release(tls, old)
	}
	return address
}

// drain returns the spare blocks to the C library.
func (h *heap) drain(tls *libc.TLS) {
	for _, address := range h.free {
		for address != 0 {
			next := *at[uintptr](address)
			libc.Xfree(tls, address-header)
			address = next
		}
	}
	*h = heap{}
}
