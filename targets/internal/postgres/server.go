package postgres

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// probeTimeout is how long to wait for the answer to a pipelined query. A server
// that is merely slower loses pipelining, and nothing else.
const probeTimeout = 3 * time.Second

// server remembers which parts of the protocol a system turned out to lack.
type server struct {
	config *pgconn.Config
	// bare is set if it refuses the start-up parameters that Tertium adds.
	bare atomic.Bool
	// serial is set if it can't take a query before it has answered the last.
	serial atomic.Bool
	probed atomic.Bool
}

func (v *server) connect(ctx context.Context, space, database string) (wire.Session, error) {
	s := &session{
		dial:      func(ctx context.Context) (*pgconn.PgConn, error) { return v.dial(ctx, space, database) },
		typeNames: map[uint32]string{},
	}
	var err error
	if s.conn, err = s.dial(ctx); err != nil {
		return nil, err
	}
	if !v.probed.Load() {
		if err := v.probe(ctx, s); err != nil {
			s.Close()
			return nil, err
		}
	}
	s.serial = v.serial.Load()
	return s, nil
}

// probe sends one query twice in one write. A system that can't pipeline ignores
// or refuses the second, or hangs up.
func (v *server) probe(ctx context.Context, s *session) error {
	twice := []string{"SELECT 1", "SELECT 1"}
	var answers refusalCount
	if err := s.Run(ctx, twice, probeTimeout, &answers); err != nil || answers == 1 {
		s.serial = true
		if err := s.redial(ctx); err != nil {
			return err
		}
		if err := wire.Try(ctx, s, twice...); err != nil {
			return err
		}
		v.serial.Store(true)
	}
	v.probed.Store(true)
	return nil
}

// refusalCount is a sink that counts refusals.
type refusalCount int

func (*refusalCount) Columns([]string) {}
func (*refusalCount) Row([][]byte)     {}

func (n *refusalCount) Done(err *dbms.Error) {
	if err != nil {
		*n++
	}
}

func (v *server) dial(ctx context.Context, space, database string) (*pgconn.PgConn, error) {
	bare := v.bare.Load()
	conn, err := v.logIn(ctx, space, database, bare)
	_, address := pgconn.NetworkAddress(v.config.Host, v.config.Port)
	if !bare && mayBeParameters(err, address) {
		if conn, err = v.logIn(ctx, space, database, true); err == nil {
			v.bare.Store(true)
		}
	}
	switch {
	case err == nil:
		return conn, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, classify(err, address)
}

// mayBeParameters reports whether a login is worth a try without them. Systems
// refuse one under many codes, so it rules out only what is plainly something else.
func mayBeParameters(err error, address string) bool {
	var refusal *pgconn.PgError
	if !errors.As(err, &refusal) {
		return false
	}
	if strings.Contains(refusal.Message, "application_name") || strings.Contains(refusal.Message, "client_encoding") {
		return true
	}
	err = classify(err, address)
	return !errors.Is(err, dbms.ErrLogin) && !errors.Is(err, dbms.ErrUnreachable)
}

func (v *server) logIn(ctx context.Context, space, database string, bare bool) (*pgconn.PgConn, error) {
	config := v.config.Copy()
	// Evict finds sessions by this name: a process ID may be another's by then.
	config.RuntimeParams["application_name"] = space
	config.RuntimeParams["client_encoding"] = "UTF8"
	if bare {
		delete(config.RuntimeParams, "application_name")
		delete(config.RuntimeParams, "client_encoding")
	}
	if database != "" {
		config.Database = database
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	if err := conn.SyncConn(ctx); err != nil {
		_ = conn.Close(ctx)
		return nil, err
	}
	return conn, nil
}
