package mysql

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strconv"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// session sends one statement at a time: the library does not pipeline.
type session struct {
	config *mysql.Config
	link   link
	socket net.Conn
	// id is the server's number for the connection, or empty if it has none.
	id      string
	row     row
	failure error
}

func (s *session) connect(ctx context.Context) error {
	link, socket, err := dial(ctx, s.config)
	if err != nil {
		return err
	}
	s.link, s.socket, s.id = link, socket, ""
	ids, err := wire.Query(ctx, s, "SELECT CONNECTION_ID()")
	if len(ids) == 1 {
		s.id = ids[0]
	}
	if wire.Refused(err) {
		return nil
	}
	return err
}

func (s *session) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	if s.failure != nil {
		return s.failure
	}
	clock := wire.NewClock(ctx, s.socket, timeout)
	defer clock.Stop()
	// The clock cancels. The library would use a goroutine for each statement.
	unwatched := context.WithoutCancel(ctx)
	for _, statement := range statements {
		if err := clock.Next(); err != nil {
			s.failure = err
			return err
		}
		err := s.query(unwatched, statement, sink)
		if err != nil && s.broken(err) {
			s.abandon(unwatched, clock.Explain(err))
			return s.failure
		}
		sink.Done(translate(err))
	}
	return nil
}

func (s *session) query(ctx context.Context, statement string, sink dbms.Sink) error {
	rows, err := s.link.QueryContext(ctx, statement, nil)
	if err != nil {
		return err
	}
	err = s.drain(rows, sink)
	// Close reads what remains, so it can find the connection broken.
	if closeErr := rows.Close(); err == nil {
		return closeErr
	}
	return err
}

func (s *session) drain(rows driver.Rows, sink dbms.Sink) error {
	if !s.row.describe(rows) {
		return nil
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

func (s *session) broken(err error) bool {
	var refusal *mysql.MySQLError
	if errors.As(err, &refusal) && (refusal.Number == errShutdown || refusal.Number == errConnectionKilled) {
		return true
	}
	return !s.link.IsValid()
}

func translate(err error) *dbms.Error {
	if err == nil {
		return nil
	}
	var refusal *mysql.MySQLError
	if !errors.As(err, &refusal) {
		return &dbms.Error{Message: err.Error()}
	}
	translated := &dbms.Error{Message: "ERROR " + strconv.Itoa(int(refusal.Number)) + ": " + refusal.Message}
	if refusal.SQLState[0] != 0 {
		translated.Code = string(refusal.SQLState[:])
	}
	return translated
}

// abandon kills the statement, which would otherwise run on with no client. It
// is now or never: a restarted server gives the same number to someone else.
func (s *session) abandon(ctx context.Context, failure error) {
	s.failure = failure
	s.Close()
	if s.id == "" || errors.Is(failure, dbms.ErrLost) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, wire.CancelTimeout)
	defer cancel()
	link, socket, err := dial(ctx, s.config)
	if err != nil {
		return
	}
	killer := &session{config: s.config, link: link, socket: socket}
	defer killer.Close()
	_ = killer.kill(ctx, s.id)
}

func (s *session) kill(ctx context.Context, id string) error {
	if _, err := strconv.ParseUint(id, 10, 64); err != nil {
		return err
	}
	return wire.Try(ctx, s, "KILL "+id)
}

// Renew logs in again, since no statement resets a session. The ROLLBACK frees
// the locks at once, and shows a connection that was lost.
func (s *session) Renew(ctx context.Context) error {
	if err := wire.Try(ctx, s, "ROLLBACK"); err != nil {
		return err
	}
	s.Close()
	err := s.connect(ctx)
	if errors.Is(err, dbms.ErrUnreachable) {
		return wire.Lost(err.Error())
	}
	return err
}

func (s *session) Evict(ctx context.Context, space string) error {
	ids, err := wire.Query(ctx, s, "SELECT ID FROM information_schema.PROCESSLIST WHERE DB = '"+space+"' AND ID <> CONNECTION_ID()")
	if wire.Refused(err) {
		return nil
	}
	for _, id := range ids {
		err = errors.Join(err, s.kill(ctx, id))
	}
	return err
}

func (s *session) Close() {
	_ = s.socket.SetDeadline(time.Now().Add(wire.CancelTimeout))
	_ = s.link.Close()
}
