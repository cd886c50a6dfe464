package targets_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// withTimeout makes a connection string give up on a silent server in a second.
func (p product) withTimeout(dsn string) string {
	return dsn + map[string]string{"postgres": "?connect_timeout=1", "mariadb": "?timeout=1s"}[p.name]
}

func (p product) spaces(t *testing.T, dsn string) []string {
	t.Helper()
	return exec(t, administer(t, dsn, ""), map[string]string{
		"postgres": "SELECT datname FROM pg_database WHERE datname LIKE 'tertium%'",
		"mariadb":  "SHOW DATABASES LIKE 'tertium%'",
	}[p.name])
}

// TestServerFaults takes its steps in turn, to pay for one server only.
func TestServerFaults(t *testing.T) {
	each(t, servers, func(t *testing.T, p product) {
		server := p.private(t)
		system := newSystem(t, server.DSN(), targets.Preset{})
		step := func(name string, test func(*testing.T)) {
			t.Run(name, test)
			if left := p.spaces(t, server.DSN()); len(left) > 0 {
				t.Fatalf("after %q the server holds %q", name, left)
			}
		}
		step("close", func(t *testing.T) {
			exec(t, open(t, system), "CREATE TABLE t0(c0 INT)")
			if own := p.spaces(t, server.DSN()); len(own) != 1 {
				t.Errorf("scratch databases: %q", own)
			}
		})
		step("cancelled run", func(t *testing.T) {
			interrupt(t, p, open(t, system))
			p.wantIdle(t, administer(t, server.DSN(), ""))
		})
		step("cancelled open", func(t *testing.T) {
			for wait := time.Millisecond / 4; wait < 200*time.Millisecond; wait *= 2 {
				ctx, cancel := context.WithTimeout(t.Context(), wait)
				if conn, err := system.Open(ctx); err == nil {
					must(t, conn.Close())
				}
				cancel()
			}
		})
		step("paused", func(t *testing.T) {
			conn := open(t, system)
			server.Pause()
			defer server.Resume()
			if err := conn.Run(t.Context(), []string{"SELECT 1"}, 100*time.Millisecond, &recorder{}); !errors.Is(err, dbms.ErrTimeout) {
				t.Errorf("Run: %v", err)
			}
			if _, err := newSystem(t, p.withTimeout(server.DSN()), targets.Preset{}).Open(t.Context()); !errors.Is(err, dbms.ErrUnreachable) {
				t.Errorf("Open: %v", err)
			}
		})
		step("killed", func(t *testing.T) { checkKill(t, p, server, system) })
	})
}

func checkKill(t *testing.T, p product, server *dbtest.Server, system dbms.System) {
	t.Helper()
	conn := open(t, system)
	exec(t, conn, "CREATE TABLE t0(c0 INT)")
	sink := recorder{onDone: server.Kill}
	if err := conn.Run(t.Context(), []string{"SELECT 1", p.endless, "SELECT 2"}, patience, &sink); !errors.Is(err, dbms.ErrLost) || len(sink.done) != 1 {
		t.Errorf("error %v after %d statements", err, len(sink.done))
	}
	if err := conn.Close(); !errors.Is(err, dbms.ErrUnreachable) || !strings.Contains(err.Error(), "tertium_") {
		t.Errorf("Close should name what it leaves: %v", err)
	}
	if _, err := system.Open(t.Context()); !errors.Is(err, dbms.ErrUnreachable) {
		t.Errorf("Open: %v", err)
	}
	server.Restart(t)
	if left := p.spaces(t, server.DSN()); len(left) != 1 {
		t.Errorf("the crash left %q", left)
	}
	wantRefused(t, open(t, system), "SELECT * FROM t0")
}

// wantIdle waits until the server has given up the endless statement.
func (p product) wantIdle(t *testing.T, admin runner) {
	t.Helper()
	query := map[string]string{
		"postgres": "SELECT query FROM pg_stat_activity WHERE application_name LIKE 'tertium%'",
		"mariadb":  "SELECT INFO FROM information_schema.PROCESSLIST WHERE DB LIKE 'tertium%'",
	}[p.name]
	for deadline := time.Now().Add(patience); len(exec(t, admin, query)) > 0; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the server still runs %q", exec(t, admin, query))
		}
	}
}

func TestRefusedLogin(t *testing.T) {
	each(t, servers, func(t *testing.T, p product) {
		good := p.dsn(t)
		for _, dsn := range []string{
			strings.Replace(good, dbtest.Password, dbtest.Password+"/?#@", 1),
			good + "?password=" + dbtest.Password + "x",
			strings.Replace(good, "://", "://no", 1),
			good + "missing",
		} {
			_, err := newSystem(t, dsn, targets.Preset{}).Open(t.Context())
			if !errors.Is(err, dbms.ErrLogin) || errors.Is(err, dbms.ErrUnreachable) || strings.Contains(err.Error(), dbtest.Password) {
				t.Errorf("Open: %v", err)
			}
		}
	})
}

// Docker's port proxy hangs up like this while its container starts.
func TestHangUpInHandshake(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			conn.Close()
		}
	}()
	for _, scheme := range []string{"postgres", "mysql", "firebird", "oracle"} {
		_, err := newSystem(t, scheme+"://user:hunter2@"+listener.Addr().String()+"/db", targets.Preset{}).Open(t.Context())
		if !errors.Is(err, dbms.ErrUnreachable) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", scheme, err)
		}
	}
}

func TestNumbersReadAsTheServerSpellsThem(t *testing.T) {
	t.Parallel()
	conn := mariaDB.open(t)
	exec(t, conn, "CREATE TABLE t0(c0 DOUBLE, c1 FLOAT, c2 DOUBLE(30,2), c3 BIGINT UNSIGNED, c4 BOOLEAN)",
		"INSERT INTO t0 VALUES (1e15, 0.1, 1.5, 18446744073709551615, 2), (1e14, 1e20, 3, 0, 0), (-1.5e-7, 100000, 1e20, 1, 1), "+
			"(1e-15, 1e-20, 0, 1, 1), (1e-16, 0, -0.25, 1, 1), (1.7976931348623157e308, -1, 0, 1, 1), (0.1e0 + 0.2e0, 1, 0, 1, 1), "+
			"(1234567890123456.5e0, 1, 0, 1, 1), (1.2345e-14, 1, 0, 1, 1), (1234567890123456e0, 1, 0, 1, 1)")
	wantRows(t, conn, "SELECT * FROM t0", exec(t, conn, "SELECT CONCAT_WS('|', c0, c1, c2, c3, c4) FROM t0")...)
}
