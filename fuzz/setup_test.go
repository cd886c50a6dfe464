package fuzz_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

func builtIn(testing.TB) string { return "sqlite::memory:" }

type server struct {
	name string
	dsn  func(testing.TB) string
}

var servers = []server{{"sqlite", builtIn}, {"postgres", dbtest.Postgres}, {"mariadb", dbtest.MariaDB}}

// supervised is a server that is started again when it has died, as the sandbox would.
type supervised struct {
	dbms.System

	t      *testing.T
	server *dbtest.Server
}

func supervise(t *testing.T, server *dbtest.Server) dbms.System {
	t.Helper()
	return supervised{connect(t, server.DSN()), t, server}
}

func (s supervised) Open(ctx context.Context) (dbms.Conn, error) {
	conn, err := s.System.Open(ctx)
	if errors.Is(err, dbms.ErrUnreachable) {
		s.server.Restart(s.t)
		return s.System.Open(ctx)
	}
	return conn, err
}

func connect(tb testing.TB, text string) dbms.System {
	tb.Helper()
	dsn, err := targets.ParseDSN(text)
	if err != nil {
		tb.Fatal(err)
	}
	system, err := targets.New(dsn, targets.Preset{})
	if err != nil {
		tb.Fatal(err)
	}
	return system
}

// checks returns the settings of a run that is bounded by its checks, and not by the clock.
func checks(n int64, oracles ...string) fuzz.Config {
	return fuzz.Config{Options: fuzz.Options{Duration: 5 * time.Minute, MaxChecks: n, Seed: 1, Oracles: oracles, Timeout: 30 * time.Second}}
}

func run(t *testing.T, system dbms.System, config fuzz.Config) fuzz.Result {
	t.Helper()
	result, err := fuzz.Run(t.Context(), system, config)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// workshop is the engine's parts on a calibrated DBMS, for tests that look inside a round.
type workshop struct {
	session  *session.Session
	profile  *learn.Profile
	evidence learn.Evidence
	rand     *rand.Rand
}

func newWorkshop(t *testing.T, system dbms.System) *workshop {
	t.Helper()
	link := &session.Link{System: system, Recovery: time.Minute}
	t.Cleanup(link.Drop)
	w := &workshop{
		session: &session.Session{Link: link, Timeout: 30 * time.Second, Report: func(session.Finding) {}},
		rand:    rand.New(rand.NewPCG(1, 0)),
	}
	learner := learn.New(catalog.Builtin(), learn.Settings{Threshold: 0.01, Attempts: 30})
	for calibrator := learner.Calibrator(); calibrator.Pending(); {
		if err := calibrator.Stint(t.Context(), w.session); err != nil {
			t.Fatal(err)
		}
	}
	w.profile = learner.Profile()
	w.evidence.Use(w.profile)
	return w
}

// generate builds a database and has each oracle make its cases. They are handed to see,
// with the set-up, and are not run. The case must not be changed or kept.
func (w *workshop) generate(t *testing.T, batches int, see func(c *ast.Case)) {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(w.session.Reset(t.Context(), w.profile.Traits))
	r := &oracle.Round{Gen: gen.New(w.rand, w.profile, &w.session.Model, gen.FullDepth), Session: w.session, Evidence: &w.evidence}
	r.Avoid = func(c *ast.Case) bool {
		if c.Oracle != "" {
			whole := *c
			whole.Setup = w.session.History
			see(&whole)
		}
		return c.Oracle != ""
	}
	_, err := r.Build(t.Context())
	must(err)
	for range batches {
		for _, o := range oracle.All {
			if o.Usable(w.profile) {
				must(o.Search(t.Context(), r))
			}
		}
		must(r.Change(t.Context()))
	}
}

// faulty puts a fault between the engine and a real DBMS.
type faulty struct {
	dbms.System

	// fault returns what to run in place of a statement, or an error that ends the connection.
	fault func(statement string) (string, error)
}

func (f faulty) Open(ctx context.Context) (dbms.Conn, error) {
	conn, err := f.System.Open(ctx)
	if err != nil {
		return nil, err
	}
	return faultyConn{conn, f.fault}, nil
}

type faultyConn struct {
	dbms.Conn

	fault func(string) (string, error)
}

func (c faultyConn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	for _, statement := range statements {
		statement, err := c.fault(statement)
		if refusal, ok := err.(*dbms.Error); ok { //nolint:errorlint // the fault's own value
			sink.Done(refusal)
			continue
		}
		if err == nil {
			err = c.Conn.Run(ctx, []string{statement}, timeout, sink)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
