// Package sqldriver makes a wire.Session of a library that implements Go's
// database/sql/driver, for systems that keep transactions in their protocol and
// have no BEGIN. It stays below database/sql, whose retries would hide a crash.
package sqldriver

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// Library is what differs between libraries.
type Library struct {
	// Dial logs in. The connection must give up a statement when its context ends,
	// or be an Aborter.
	Dial func(ctx context.Context) (driver.Conn, error)
	// Refusal returns the DBMS's answer in an error, or nil if the connection is broken.
	Refusal func(err error) *dbms.Error
	// Describe says how to read one column of a result.
	Describe func(rows driver.Rows, index int) Column
	// ExecWrites is set if the library can run only queries through QueryContext.
	ExecWrites bool
	// Setup runs after each login. The DBMS is free to refuse it.
	Setup []string
}

// Aborter is a connection whose library may not give up when a context ends.
type Aborter interface {
	// Abort closes the socket. Any goroutine may call it.
	Abort()
}

// abortGrace lets a library tell the server to stop before its socket is closed.
const abortGrace = 500 * time.Millisecond

// link is the part of a library's connection that a session uses.
type link interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

var errOldLibrary = errors.New("this build's database library takes no contexts")

type session struct {
	library Library
	link    link
	tx      transaction
	row     row
	failure error
}

// Connect logs in.
func (l Library) Connect(ctx context.Context, _, _ string) (wire.Session, error) {
	s := &session{library: l}
	if err := s.connect(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *session) connect(ctx context.Context) error {
	conn, err := s.library.Dial(ctx)
	if err != nil {
		return err
	}
	var ok bool
	if s.link, ok = conn.(link); !ok {
		return errors.Join(errOldLibrary, conn.Close())
	}
	return wire.Try(ctx, s, s.library.Setup...)
}

func (s *session) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	if s.failure != nil {
		return s.failure
	}
	for i, text := range statements {
		// Queries in a row share a transaction, which saves two round trips each.
		more := i+1 < len(statements) && isQuery(text) && isQuery(statements[i+1])
		refusal, err := s.step(ctx, text, more, timeout, sink)
		if err != nil {
			s.failure = err
			s.Close()
			return err
		}
		sink.Done(refusal)
	}
	return nil
}

// step runs one statement within its time, and says what its error means.
func (s *session) step(ctx context.Context, text string, more bool, timeout time.Duration, sink dbms.Sink) (*dbms.Error, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	limited := ctx
	if timeout > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	spared := func() bool { return true }
	if aborter, ok := s.link.(Aborter); ok {
		spared = context.AfterFunc(limited, func() { time.AfterFunc(abortGrace, aborter.Abort) })
	}
	err := s.transact(limited, text, more, sink)
	for attempt := 1; attempt < conflictAttempts && s.conflicted(text, err); attempt++ {
		err = s.transact(limited, text, more, sink)
	}
	switch {
	case spared() && err == nil:
		return nil, nil
	case ended(ctx) != nil:
		return nil, ended(ctx)
	case ended(limited) != nil:
		return nil, wire.Timeout(timeout)
	}
	if refusal := s.library.Refusal(err); refusal != nil {
		return refusal, nil
	}
	return nil, wire.Lost(err.Error())
}

// ended is ctx.Err, but also sees a deadline that a socket noticed first.
func ended(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && ctx.Err() == nil && !time.Now().Before(deadline) {
		return context.DeadlineExceeded
	}
	return ctx.Err()
}

func (s *session) execute(ctx context.Context, text string, sink dbms.Sink) (err error) {
	// A library that panics on an answer has lost its place in the stream.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the client library could not read the answer: %v", cause)
		}
	}()
	prepared, err := s.link.PrepareContext(ctx, unterminated(text))
	if err != nil {
		return err
	}
	if stmt, ok := prepared.(statement); !ok {
		err = errOldLibrary
	} else if s.library.ExecWrites && !isQuery(text) {
		_, err = stmt.ExecContext(ctx, nil)
	} else {
		err = s.query(ctx, stmt, sink)
	}
	if s.broken(ctx, err) {
		return err
	}
	// This closes the rows too. A statement that stays prepared locks its tables.
	if closeErr := prepared.Close(); closeErr != nil {
		return closeErr
	}
	return err
}

// broken reports whether nothing more may be sent after an error.
func (s *session) broken(ctx context.Context, err error) bool {
	return err != nil && (ended(ctx) != nil || s.library.Refusal(err) == nil)
}

func (s *session) query(ctx context.Context, stmt statement, sink dbms.Sink) error {
	rows, err := stmt.QueryContext(ctx, nil)
	if err != nil || !s.row.describe(rows, s.library.Describe) {
		return err
	}
	sink.Columns(s.row.types)
	for {
		if err := rows.Next(s.row.values); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		sink.Row(s.row.text())
	}
}

// Renew logs in again, since no statement resets a session.
func (s *session) Renew(ctx context.Context) error {
	if err := wire.Try(ctx, s, "ROLLBACK"); err != nil {
		return err
	}
	s.Close()
	err := s.connect(ctx)
	if errors.Is(err, dbms.ErrUnreachable) {
		err = wire.Lost(err.Error())
	}
	s.failure = err
	return err
}

// Evict has nobody to end: the libraries cancel a statement that they give up,
// and a drop waits for its locks.
func (s *session) Evict(context.Context, string) error { return nil }

// Close does not wait long, since the libraries say goodbye even to a server that hangs.
func (s *session) Close() {
	link := s.link
	if link == nil {
		return
	}
	s.link, s.tx = nil, transaction{}
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		_ = link.Close()
	}()
	select {
	case <-closed:
	case <-time.After(wire.CancelTimeout):
		if aborter, ok := link.(Aborter); ok {
			aborter.Abort()
		}
	}
}
