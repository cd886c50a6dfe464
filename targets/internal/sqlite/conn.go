// Package sqlite is the built-in SQLite: modernc.org/sqlite's translation of
// the C library, called directly. Each connection has a database in memory.
package sqlite

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

const (
	// maxLength bounds a string, a blob and a row.
	maxLength = 1 << 20
	// progressSteps is how many instructions run between looks at the clock.
	progressSteps = 2000
)

// System opens connections to the built-in SQLite.
type System struct {
	// Setup runs on each new connection, and after each Reset.
	Setup []string
}

// Open implements dbms.System.
func (s System) Open(ctx context.Context) (dbms.Conn, error) {
	vfs, err := initialize()
	if err != nil {
		return nil, err
	}
	c := &conn{setup: s.Setup, vfs: vfs}
	if err := c.register(); err != nil {
		return nil, err
	}
	if err := c.Reset(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

type conn struct {
	setup []string
	vfs   uintptr
	tls   *libc.TLS
	db    uintptr
	heap  heap

	// The progress handler reads these.
	cancelled <-chan struct{}
	deadline  time.Time

	// inSink tells a panic of the caller's from a crash of the library.
	inSink  bool
	crashed bool
	failure error

	types   []string
	cells   [][]byte
	numbers []byte
}

// Reset opens a new database, which takes microseconds and forgets everything.
func (c *conn) Reset(ctx context.Context) error {
	if c.failure == nil {
		c.failure = c.guard(c.reopen)
	}
	if err := wire.Exec(ctx, c, "PRAGMA temp_store = MEMORY"); err != nil {
		return err
	}
	return wire.SetUp(ctx, c, c.setup)
}

func (c *conn) reopen() error {
	const name, frameSize = ":memory:\x00", 48
	_ = c.closeDatabase()
	frame := c.tls.Alloc(frameSize)
	defer c.tls.Free(frameSize)
	out, args, path := frame, frame+8, frame+32
	copy(bytesAt(path, len(name)), name)
	code := lib.Xsqlite3_open_v2(c.tls, path, out, lib.SQLITE_OPEN_READWRITE|lib.SQLITE_OPEN_CREATE|lib.SQLITE_OPEN_NOMUTEX, c.vfs)
	c.db = *at[uintptr](out)
	if code != lib.SQLITE_OK {
		return fmt.Errorf("open the built-in SQLite: %s", libc.GoString(lib.Xsqlite3_errstr(c.tls, code)))
	}
	// As in SQLite's own shell, no statement may corrupt the database on purpose.
	lib.Xsqlite3_db_config(c.tls, c.db, lib.SQLITE_DBCONFIG_DEFENSIVE, libc.VaList(args, int32(1), uintptr(0)))
	lib.Xsqlite3_limit(c.tls, c.db, lib.SQLITE_LIMIT_LENGTH, maxLength)
	lib.Xsqlite3_progress_handler(c.tls, c.db, progressSteps, callback(progress), 0)
	return nil
}

func (c *conn) closeDatabase() error {
	db := c.db
	c.db = 0
	if code := lib.Xsqlite3_close_v2(c.tls, db); code != lib.SQLITE_OK {
		return fmt.Errorf("close the built-in SQLite: code %d", code)
	}
	return nil
}

func (c *conn) Close() error {
	if owner(c.tls) != c {
		return nil
	}
	c.failure = wire.Lost("it is closed")
	var err error
	// After a crash nothing in the connection's memory can be trusted, so it leaks.
	if !c.crashed {
		err = c.guard(func() error {
			defer c.heap.drain(c.tls)
			return c.closeDatabase()
		})
	}
	slot(c.tls).Store(nil)
	if !c.crashed {
		c.tls.Close()
	}
	return err
}

// guard calls into the library, and turns a panic or a memory fault into ErrLost.
func (c *conn) guard(call func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if c.inSink {
			return
		}
		if cause := recover(); cause != nil {
			c.crashed = true
			err = wire.Lost(fmt.Sprintf("the built-in SQLite crashed in %s: %v", crashSite(), cause))
		}
	}()
	return call()
}

// crashSite names the library's innermost function during a panic, which tells
// one crash from another.
func crashSite() string {
	var callers [32]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if name, ok := strings.CutPrefix(frame.Function, "modernc.org/sqlite/lib."); ok {
			return strings.TrimLeft(name, "X_")
		}
	}
	return "its driver"
}

// progress interrupts the running statement by returning 1.
func progress(tls *libc.TLS, _ uintptr) int32 {
	c := owner(tls)
	return libc.Bool32(c.isCancelled() || !c.deadline.IsZero() && time.Until(c.deadline) <= 0)
}

func (c *conn) isCancelled() bool {
	select {
	case <-c.cancelled:
		return true
	default:
		return false
	}
}
