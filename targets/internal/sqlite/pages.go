package sqlite

import (
	"unsafe"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

// pageCache holds the pages of one database or temporary table. This build's
// own cache takes a process-wide lock for each page that a statement touches.
// With no files, a page is never evicted, and an array by page number is enough.
type pageCache struct {
	pageSize, extraSize int32
	count, capacity     int32
	table               uintptr
}

// page is followed in memory by its content, and then by the pager's extra bytes.
type page = lib.Tsqlite3_pcache_page

// usePageCache keeps the library's start-up method, which makes a lock that its
// scratch buffers still need.
func usePageCache(methods *lib.Tsqlite3_pcache_methods2) {
	methods.FxCreate, methods.FxDestroy = callback(createCache), callback(destroyCache)
	methods.FxFetch, methods.FxUnpin = callback(fetchPage), callback(unpinPage)
	methods.FxRekey, methods.FxTruncate = callback(rekeyPage), callback(truncateCache)
	methods.FxPagecount, methods.FxCachesize = callback(countPages), callback(ignoreCacheSize)
	methods.FxShrink = callback(ignoreShrink)
}

func (c *pageCache) pages() []uintptr { return unsafe.Slice(at[uintptr](c.table), c.capacity) }

// keyOf is where a page's number is kept: between its header and its content.
func keyOf(address uintptr) *uint32 { return at[uint32](address + unsafe.Sizeof(page{})) }

const pageHeader = int32(unsafe.Sizeof(page{})) + 8

func createCache(tls *libc.TLS, pageSize, extraSize, _ int32) uintptr {
	address := allocate(tls, int32(unsafe.Sizeof(pageCache{})))
	if address != 0 {
		*at[pageCache](address) = pageCache{pageSize: pageSize, extraSize: extraSize}
	}
	return address
}

func destroyCache(tls *libc.TLS, cache uintptr) {
	truncateCache(tls, cache, 0)
	if table := at[pageCache](cache).table; table != 0 {
		release(tls, table)
	}
	release(tls, cache)
}

// reserve makes room in the table for a page's number.
func (c *pageCache) reserve(tls *libc.TLS, key uint32) bool {
	if key < uint32(c.capacity) {
		return true
	}
	if key > heapLimit/16 {
		return false
	}
	old := *c
	capacity := max(8, 2*int32(key))
	table := allocate(tls, 8*capacity)
	if table == 0 {
		return false
	}
	c.table, c.capacity = table, capacity
	clear(c.pages()[copy(c.pages(), old.pages()):])
	if old.table != 0 {
		release(tls, old.table)
	}
	return true
}

func fetchPage(tls *libc.TLS, cache uintptr, key uint32, create int32) uintptr {
	c := at[pageCache](cache)
	if key < uint32(c.capacity) && c.pages()[key] != 0 {
		return c.pages()[key]
	}
	if create == 0 || !c.reserve(tls, key+1) {
		return 0
	}
	address := allocate(tls, pageHeader+c.pageSize+c.extraSize)
	if address == 0 {
		return 0
	}
	content := address + uintptr(pageHeader)
	*at[page](address) = page{FpBuf: content, FpExtra: content + uintptr(c.pageSize)}
	// The pager knows a new page by this.
	*at[uintptr](at[page](address).FpExtra) = 0
	*keyOf(address) = key
	c.pages()[key] = address
	c.count++
	return address
}

func (c *pageCache) discard(tls *libc.TLS, key uint32) {
	if address := c.pages()[key]; address != 0 {
		c.pages()[key] = 0
		c.count--
		release(tls, address)
	}
}

func unpinPage(tls *libc.TLS, cache, address uintptr, discard int32) {
	if discard != 0 {
		at[pageCache](cache).discard(tls, *keyOf(address))
	}
}

// rekeyPage has no way to fail. It moves a page at most one past the last, for
// which fetchPage has made room.
func rekeyPage(tls *libc.TLS, cache, address uintptr, oldKey, newKey uint32) {
	c := at[pageCache](cache)
	c.pages()[oldKey] = 0
	if !c.reserve(tls, newKey) {
		panic(errOutOfMemory)
	}
	c.discard(tls, newKey)
	c.pages()[newKey], *keyOf(address) = address, newKey
}

func truncateCache(tls *libc.TLS, cache uintptr, limit uint32) {
	c := at[pageCache](cache)
	for key := limit; key < uint32(c.capacity); key++ {
		c.discard(tls, key)
	}
}

func countPages(_ *libc.TLS, cache uintptr) int32 { return at[pageCache](cache).count }

func ignoreCacheSize(*libc.TLS, uintptr, int32) {}

func ignoreShrink(*libc.TLS, uintptr) {}
