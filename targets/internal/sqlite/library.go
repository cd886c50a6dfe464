package sqlite

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"unsafe"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

// at gives the C memory at an address a type. The collector never moves or
// frees that memory.
func at[T any](address uintptr) *T { return (*T)(unsafe.Add(nil, address)) }

func bytesAt(address uintptr, n int) []byte { return unsafe.Slice(at[byte](address), n) }

// callback returns a top-level function as the library stores one.
func callback[F any](f F) uintptr { return *(*uintptr)(unsafe.Pointer(&f)) }

// threads finds a connection from the thread state that the library passes to
// every callback, without a lock.
var threads [4096]atomic.Pointer[conn]

func slot(tls *libc.TLS) *atomic.Pointer[conn] { return &threads[int(tls.ID)&(len(threads)-1)] }

// owner returns nil for a thread that is not one of this package's connections.
func owner(tls *libc.TLS) *conn {
	if c := slot(tls).Load(); c != nil && c.tls == tls {
		return c
	}
	return nil
}

func (c *conn) register() error {
	for range threads {
		c.tls = libc.NewTLS()
		if slot(c.tls).CompareAndSwap(nil, c) {
			return nil
		}
		c.tls.Close()
	}
	return fmt.Errorf("the built-in SQLite takes at most %d connections", len(threads))
}

// initialize configures the library for the whole process, and returns the name
// of a file system that holds no files.
var initialize = sync.OnceValues(func() (uintptr, error) {
	tls := libc.NewTLS()
	defer tls.Close()
	type frame struct {
		heap  lib.Tsqlite3_mem_methods
		pages lib.Tsqlite3_pcache_methods2
		args  [2]uintptr
	}
	var layout frame
	base := tls.Alloc(int(unsafe.Sizeof(layout)))
	defer tls.Free(int(unsafe.Sizeof(layout)))
	pages, args := base+unsafe.Offsetof(layout.pages), base+unsafe.Offsetof(layout.args)
	*at[frame](base) = frame{heap: heapMethods()}
	configure := func(option int32, value uintptr) bool {
		return lib.Xsqlite3_config(tls, option, libc.VaList(args, value)) == lib.SQLITE_OK
	}
	ok := configure(lib.SQLITE_CONFIG_GETPCACHE2, pages)
	usePageCache(&at[frame](base).pages)
	ok = ok && configure(lib.SQLITE_CONFIG_PCACHE2, pages) && configure(lib.SQLITE_CONFIG_MALLOC, base) &&
		configure(lib.SQLITE_CONFIG_MEMSTATUS, 0) && configure(lib.SQLITE_CONFIG_URI, 0)
	if !ok || lib.Xsqlite3_initialize(tls) != lib.SQLITE_OK {
		return 0, errors.New("the built-in SQLite can't be configured: something else in this program used it first")
	}
	return registerNoFiles(tls)
})

// registerNoFiles shuts out ATTACH, VACUUM INTO and every other way to a file
// in one place. An authorizer would slow each statement, and change its plan.
func registerNoFiles(tls *libc.TLS) (uintptr, error) {
	name, err := libc.CString("tertium-no-files")
	if err != nil {
		return 0, err
	}
	address := lib.Xsqlite3_malloc(tls, int32(unsafe.Sizeof(lib.Tsqlite3_vfs{})))
	if address == 0 {
		return 0, errOutOfMemory
	}
	vfs := at[lib.Tsqlite3_vfs](address)
	*vfs = *at[lib.Tsqlite3_vfs](lib.Xsqlite3_vfs_find(tls, 0))
	vfs.FzName = name
	vfs.FxOpen, vfs.FxFullPathname = callback(openNothing), callback(resolveNothing)
	vfs.FxAccess, vfs.FxDelete = callback(resolveNothing), callback(deleteNothing)
	if code := lib.Xsqlite3_vfs_register(tls, address, 0); code != lib.SQLITE_OK {
		return 0, fmt.Errorf("the built-in SQLite refused its file system with code %d", code)
	}
	return name, nil
}

var errOutOfMemory = errors.New("the built-in SQLite is out of memory")

func openNothing(_ *libc.TLS, _, _, file uintptr, _ int32, _ uintptr) int32 {
	at[lib.Tsqlite3_file](file).FpMethods = 0
	return lib.SQLITE_CANTOPEN
}

func resolveNothing(*libc.TLS, uintptr, uintptr, int32, uintptr) int32 { return lib.SQLITE_CANTOPEN }

func deleteNothing(*libc.TLS, uintptr, uintptr, int32) int32 { return lib.SQLITE_IOERR_DELETE }
