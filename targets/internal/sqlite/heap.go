package sqlite

import (
	"math/bits"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

const (
	// heapLimit bounds one connection's memory. Past it, a statement is refused.
	heapLimit = 64 << 20
	// spareLimit bounds the freed memory that one connection keeps.
	spareLimit = 4 << 20

	// A block is a power of two, from 32 bytes to 128 KiB, or else its own size.
	smallestShift = 5
	largestShift  = 17
	// header holds the block's size, and keeps what follows aligned.
	header = 8
)

// heap keeps a connection's freed blocks for its next statements. The C
// library's allocator has one lock for the process, and maps and unmaps pages
// eagerly. Every block comes from there, so any connection may free it.
type heap struct {
	free        [largestShift + 1]uintptr
	used, spare int
}

func heapMethods() lib.Tsqlite3_mem_methods {
	return lib.Tsqlite3_mem_methods{
		FxMalloc: callback(allocate), FxFree: callback(release), FxRealloc: callback(reallocate),
		FxSize: callback(usable), FxRoundup: callback(roundUp), FxInit: callback(startHeap),
	}
}

func startHeap(*libc.TLS, uintptr) int32 { return lib.SQLITE_OK }

func shiftOf(size int) int { return max(smallestShift, bits.Len(uint(size-1))) }

func blockSize(n int32) int {
	size := (int(n) + header + 7) &^ 7
	if shift := shiftOf(size); shift <= largestShift {
		return 1 << shift
	}
	return size
}

func roundUp(_ *libc.TLS, n int32) int32 { return int32(blockSize(n) - header) }

func usable(_ *libc.TLS, address uintptr) int32 { return int32(*at[int](address - header) - header) }

func allocate(tls *libc.TLS, n int32) uintptr {
	size := blockSize(n)
	c := owner(tls)
	if c != nil {
		h := &c.heap
		if h.used+size > heapLimit {
			return 0
		}
		h.used += size
		if shift := shiftOf(size); shift <= largestShift && h.free[shift] != 0 {
			address := h.free[shift]
			h.free[shift] = *at[uintptr](address)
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
		if shift := shiftOf(size); shift <= largestShift && h.spare+size <= spareLimit {
			*at[uintptr](address) = h.free[shift]
			h.free[shift] = address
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
