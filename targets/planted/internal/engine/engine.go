// Package engine is the patched SQLite as a dbms.System. Each connection has a
// database in memory, and its own set of faults.
package engine

/*
#cgo CFLAGS: -I${SRCDIR}/../amalgamation
#include <stdlib.h>
#include "batch.h"
*/
import "C"

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
	"unsafe"

	"github.com/tertium-db/tertium/fuzz/dbms"
	_ "github.com/tertium-db/tertium/targets/planted/internal/amalgamation" // links SQLite
	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

// Version is SQLite's.
func Version() string { return C.GoString(C.sqlite3_libversion()) }

var checkBuild = sync.OnceValue(func() error {
	faults, err := fault.All()
	if err == nil && fault.Digest(faults) != uint64(C.planted_digest) {
		return errors.New("SQLite was patched with other faults than these: run go generate ./... in targets/planted")
	}
	return err
})

// System is SQLite with some faults switched on.
type System struct{ Faults fault.Set }

// Open implements dbms.System.
func (s System) Open(ctx context.Context) (dbms.Conn, error) {
	if err := checkBuild(); err != nil {
		return nil, err
	}
	c := &conn{session: (*C.Session)(C.calloc(1, C.sizeof_Session))}
	if c.session == nil {
		return nil, errors.New("open SQLite: out of memory")
	}
	c.session.faults = C.ulonglong(s.Faults)
	if err := c.Reset(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

type conn struct {
	session *C.Session
	cells   [][]byte
}

func (c *conn) Reset(context.Context) error {
	if code := C.session_reset(c.session); code != C.SQLITE_OK {
		return fmt.Errorf("open SQLite: %s", C.GoString(C.sqlite3_errstr(code)))
	}
	return nil
}

func (c *conn) Close() error {
	if c.session != nil {
		C.session_free(c.session)
		c.session = nil
	}
	return nil
}

func (c *conn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	cancelled := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		C.session_cancel(c.session, 1)
		close(cancelled)
	})
	defer func() {
		// The session must not be freed under a cancellation that has begun.
		if !stop() {
			<-cancelled
			C.session_cancel(c.session, 0)
		}
	}()
	for _, statement := range statements {
		if err := ctx.Err(); err != nil {
			return err
		}
		if strings.IndexByte(statement, 0) >= 0 {
			sink.Done(&dbms.Error{Message: "the statement holds a NUL character"})
			continue
		}
		text := (*C.char)(unsafe.Pointer(unsafe.StringData(statement)))
		code := C.session_start(c.session, text, C.size_t(len(statement)), C.int64_t(timeout))
		for c.deliver(sink); code == C.SQLITE_ROW; c.deliver(sink) {
			code = C.session_next(c.session)
		}
		if code == C.SQLITE_INTERRUPT {
			if err := ctx.Err(); err != nil {
				return err
			}
			return dbms.ErrTimeout
		}
		sink.Done(c.refusal(code))
	}
	return nil
}

// deliver reads the batch, which holds whole rows.
func (c *conn) deliver(sink dbms.Sink) {
	batch := unsafe.Slice((*byte)(unsafe.Pointer(c.session.batch)), c.session.used)
	word := func() int32 {
		w := int32(binary.NativeEndian.Uint32(batch))
		batch = batch[4:]
		return w
	}
	for column := 0; len(batch) > 0; {
		switch w := word(); w {
		case C.MARK_COLUMNS:
			c.cells = make([][]byte, word())
			// Values have types in SQLite, and columns don't.
			sink.Columns(make([]string, len(c.cells)))
			continue
		case C.MARK_NULL:
			c.cells[column] = nil
		default:
			c.cells[column], batch = batch[:w:w], batch[w:]
		}
		if column++; column == len(c.cells) {
			sink.Row(c.cells)
			column = 0
		}
	}
}

// refusal gives the same SQLSTATEs as the built-in SQLite's driver.
func (c *conn) refusal(code C.int) *dbms.Error {
	var state string
	switch code {
	case C.SQLITE_OK:
		return nil
	case C.SQLITE_INTERNAL:
		state = "XX000"
	case C.SQLITE_CORRUPT:
		state = "XX001"
	}
	return &dbms.Error{Code: state, Message: C.GoString(C.sqlite3_errmsg(c.session.db))}
}
