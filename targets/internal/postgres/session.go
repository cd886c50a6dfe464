package postgres

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// window bounds the bytes of the statements in flight. It is what the server
// takes from its socket in one read. So a write never waits for a server that
// waits for us to read, and a server that dies has nothing unread, which would
// make its kernel discard the answers to the statements before the fatal one.
const window = 8192

// queryOverhead is a Query message's type, length and terminator.
const queryOverhead = 6

// session pipelines simple queries. The server flushes after each, so the first
// statement without an answer is the one that runs.
type session struct {
	dial func(context.Context) (*pgconn.PgConn, error)
	conn *pgconn.PgConn
	// serial sends one statement at a time.
	serial bool
	// piecemeal is set once an answer came in several pieces.
	piecemeal bool

	out       []byte
	types     []string
	typeNames map[uint32]string
	failure   error
}

func (s *session) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	if s.failure != nil {
		return s.failure
	}
	clock := wire.NewClock(ctx, s.conn.Conn(), timeout)
	defer clock.Stop()
	inFlight := 0
	for i := range statements {
		err := clock.Next()
		if err == nil && inFlight == 0 {
			inFlight, err = s.send(statements[i:])
		}
		if err == nil {
			err = s.receive(sink)
		}
		if err != nil {
			s.abandon(ctx, clock.Explain(err))
			return s.failure
		}
		inFlight--
	}
	return nil
}

// send writes the statements that fit the window, at least one, and counts them.
func (s *session) send(statements []string) (int, error) {
	out, sent := s.out[:0], 0
	for _, statement := range statements {
		if sent > 0 && (s.serial || len(out)+queryOverhead+len(statement) > window) {
			break
		}
		var err error
		if out, err = (&pgproto3.Query{String: statement}).Encode(out); err != nil {
			return 0, err
		}
		sent++
	}
	if len(out) <= window {
		s.out = out
	}
	_, err := s.conn.Conn().Write(out)
	return sent, err
}

// receive hands one statement's answer to the sink.
func (s *session) receive(sink dbms.Sink) error {
	var refusal *dbms.Error
	for begun := false; ; begun = true {
		if s.conn.Frontend().ReadBufferLen() == 0 && (begun || s.piecemeal) {
			s.piecemeal = true
			acknowledge(s.socket())
		}
		message, err := s.conn.Frontend().Receive()
		if err != nil {
			if refusal != nil {
				return errors.New(err.Error() + " after " + refusal.Error())
			}
			return err
		}
		switch message := message.(type) {
		case *pgproto3.DataRow:
			sink.Row(message.Values)
		case *pgproto3.RowDescription:
			sink.Columns(s.describe(message.Fields))
		case *pgproto3.ErrorResponse:
			refusal = &dbms.Error{Code: message.Code, Message: message.Message}
			if fatal(message.SeverityUnlocalized) || fatal(message.Severity) {
				return refusal
			}
		case *pgproto3.ReadyForQuery:
			sink.Done(refusal)
			return nil
		}
	}
}

func fatal(severity string) bool { return severity == "FATAL" || severity == "PANIC" }

func (s *session) describe(fields []pgproto3.FieldDescription) []string {
	s.types = s.types[:0]
	for i := range fields {
		oid := fields[i].DataTypeOID
		name, known := s.typeNames[oid]
		// The OIDs of created types change with each Reset, and never repeat.
		if !known && oid != 0 && oid < firstCreatedOID {
			name = strconv.FormatUint(uint64(oid), 10)
			s.typeNames[oid] = name
		}
		s.types = append(s.types, name)
	}
	return s.types
}

const firstCreatedOID = 16384

// abandon breaks the connection before it cancels the running statement. The
// server then fails to send its error, and skips the rest of the pipeline.
func (s *session) abandon(ctx context.Context, failure error) {
	s.failure = failure
	socket := s.socket()
	if tcp, ok := socket.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = socket.Close()
	if !errors.Is(failure, dbms.ErrLost) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), wire.CancelTimeout)
		defer cancel()
		_ = s.conn.CancelRequest(ctx)
	}
}

// socket returns the connection below any TLS.
func (s *session) socket() net.Conn {
	if encrypted, ok := s.conn.Conn().(*tls.Conn); ok {
		return encrypted.NetConn()
	}
	return s.conn.Conn()
}

// Renew logs in again where the system lacks either statement.
func (s *session) Renew(ctx context.Context) error {
	err := wire.Exec(ctx, s, "ROLLBACK", "DISCARD ALL")
	if wire.Refused(err) {
		err = s.redial(ctx)
	}
	if errors.Is(err, dbms.ErrUnreachable) {
		return wire.Lost(err.Error())
	}
	return err
}

// redial hangs up last, since a database in memory may end with its last session.
func (s *session) redial(ctx context.Context) error {
	conn, err := s.dial(ctx)
	if err != nil {
		return err
	}
	s.Close()
	s.conn, s.failure = conn, nil
	return nil
}

func (s *session) Evict(ctx context.Context, space string) error {
	return wire.Try(ctx, s, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "+
		"WHERE application_name = '"+space+"' AND pid <> pg_backend_pid()")
}

func (s *session) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), wire.CancelTimeout)
	defer cancel()
	_ = s.conn.Close(ctx)
}
