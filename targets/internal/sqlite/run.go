package sqlite

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

func (c *conn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	if c.failure != nil {
		return c.failure
	}
	c.cancelled, c.deadline = ctx.Done(), time.Time{}
	c.failure = c.guard(func() error {
		for _, statement := range statements {
			if c.isCancelled() {
				return ctx.Err()
			}
			if timeout > 0 {
				c.deadline = time.Now().Add(timeout)
			}
			code, refusal := c.execute(statement, sink)
			if code == lib.SQLITE_INTERRUPT {
				return cmp.Or(ctx.Err(), wire.Timeout(timeout))
			}
			c.inSink = true
			sink.Done(refusal)
			c.inSink = false
		}
		return nil
	})
	return c.failure
}

// execute runs a text, which may hold several statements or none.
func (c *conn) execute(text string, sink dbms.Sink) (int32, *dbms.Error) {
	if strings.IndexByte(text, 0) >= 0 {
		return lib.SQLITE_ERROR, &dbms.Error{Message: "the statement holds a NUL character"}
	}
	// The frame holds two results of prepare, and then the text as a C string.
	size := 16 + len(text) + 1
	frame := c.tls.Alloc(size)
	prepared, tail, start := frame, frame+8, frame+16
	buffer := bytesAt(start, len(text)+1)
	buffer[copy(buffer, text)] = 0

	code, refusal := int32(lib.SQLITE_OK), (*dbms.Error)(nil)
	for next := start; code == lib.SQLITE_OK && *at[byte](next) != 0; next = *at[uintptr](tail) {
		code = lib.Xsqlite3_prepare_v2(c.tls, c.db, next, -1, prepared, tail)
		if statement := *at[uintptr](prepared); statement != 0 {
			c.step(statement, sink)
			code = lib.Xsqlite3_finalize(c.tls, statement)
		}
	}
	if code != lib.SQLITE_OK {
		refusal = &dbms.Error{Code: sqlState(code), Message: libc.GoString(lib.Xsqlite3_errmsg(c.tls, c.db))}
	}
	c.tls.Free(size)
	return code, refusal
}

// sqlState gives a code only to what the engine must know for an internal error.
func sqlState(code int32) string {
	switch code {
	case lib.SQLITE_CORRUPT, lib.SQLITE_NOTADB:
		return "XX001"
	case lib.SQLITE_INTERNAL:
		return "XX000"
	default:
		return ""
	}
}

// step runs a statement to its end. Finalizing it tells how that went.
func (c *conn) step(statement uintptr, sink dbms.Sink) {
	code := lib.Xsqlite3_step(c.tls, statement)
	width := int(lib.Xsqlite3_column_count(c.tls, statement))
	if width > 0 && (code == lib.SQLITE_ROW || code == lib.SQLITE_DONE) {
		// Values have types here, and columns don't.
		c.types, c.cells = slices.Grow(c.types[:0], width)[:width], slices.Grow(c.cells[:0], width)[:width]
		c.inSink = true
		sink.Columns(c.types)
		c.inSink = false
	}
	for ; code == lib.SQLITE_ROW; code = lib.Xsqlite3_step(c.tls, statement) {
		if !c.readRow(statement) {
			return
		}
		c.inSink = true
		sink.Row(c.cells)
		c.inSink = false
	}
}

// readRow reports false if memory ran out, which the statement remembers.
func (c *conn) readRow(statement uintptr) bool {
	// If the buffer moves as it grows, earlier cells keep the old one.
	numbers := c.numbers[:0]
	for i := range c.cells {
		column := int32(i)
		switch lib.Xsqlite3_column_type(c.tls, statement, column) {
		case lib.SQLITE_NULL:
			c.cells[i] = nil
		case lib.SQLITE_INTEGER:
			start := len(numbers)
			numbers = strconv.AppendInt(numbers, lib.Xsqlite3_column_int64(c.tls, statement, column), 10)
			c.cells[i] = numbers[start:]
		default:
			text := lib.Xsqlite3_column_text(c.tls, statement, column)
			if text == 0 {
				return false
			}
			c.cells[i] = bytesAt(text, int(lib.Xsqlite3_column_bytes(c.tls, statement, column)))
		}
	}
	c.numbers = numbers
	return true
}
