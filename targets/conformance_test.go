package targets_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

// These tests hold every driver to the comments of package dbms.

// subjects returns what these tests run against.
func subjects() []product { return slices.Concat(products, imageServers(), adapters()) }

// subjectsWith returns those that can take a test.
func subjectsWith(able func(product) bool) []product {
	return slices.DeleteFunc(subjects(), func(p product) bool { return !able(p) })
}

// inserts fills t0 a row at a time, which every system can.
func inserts(rows ...string) []string {
	statements := make([]string, len(rows))
	for i, row := range rows {
		statements[i] = "INSERT INTO t0 VALUES (" + row + ")"
	}
	return statements
}

func TestValues(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		conn := p.open(t)
		wantRows(t, conn, "SELECT NULL, '', 'NULL', 0, -9223372036854775807, 1.5", "<null>||NULL|0|-9223372036854775807|1.5")
		wantRows(t, conn, p.binary, p.binaryText)
		exec(t, conn, "CREATE TABLE t0(c0 INT, c1 VARCHAR(20))")
		exec(t, conn, inserts("1, 'é漢🙂 '", "2, ''", "3, NULL", "NULL, 'a\t\r\nb'")...)
		wantRows(t, conn, "SELECT * FROM t0", "1|é漢🙂 ", "2|", "3|<null>", "<null>|a\t\r\nb")
	})
}

func TestColumns(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		got := run(t, p.open(t), "CREATE TABLE t0(c0 INT, c1 VARCHAR(20), c2 INT)", "SELECT * FROM t0")
		types := got[1].types
		if got[0].types != nil || len(types) != 3 {
			t.Fatalf("columns %q of DDL and %q of an empty table", got[0].types, types)
		}
		if types[0] != types[2] || (types[0] == types[1]) != p.untyped {
			t.Errorf("types of INT, VARCHAR, INT: %q", types)
		}
	})
}

func TestErrorAfterRows(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		conn := p.open(t)
		exec(t, conn, "CREATE TABLE t0(c0 BIGINT)")
		exec(t, conn, inserts("1", "2", "3")...)
		want := 2
		if p.eager {
			want = 0
		}
		got := run(t, conn, p.failsLate, "SELECT 7")
		if len(got[0].rows) != want || got[0].err == nil || got[1].err != nil || !slices.Equal(got[1].rows, []string{"7"}) {
			t.Errorf("got %+v", got)
		}
	})
}

func TestRefusalInBatch(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		conn := p.open(t)
		got := run(t, conn, "CREATE TABLE t0(c0 INT PRIMARY KEY)", "INSERT INTO t0 VALUES (1)", "INSERT INTO t0 VALUES (1)",
			"SELEC 1", "DROP DATABASE other", "SELECT 1 \x00 2 +", "INSERT INTO t0 VALUES (2);", "SELECT * FROM t0 ORDER BY c0")
		for i, a := range got {
			if (a.err != nil) != (2 <= i && i <= 5) {
				t.Fatalf("statement %d: error %v", i, a.err)
			}
		}
		if !slices.Equal(got[7].rows, []string{"1", "2"}) {
			t.Errorf("rows %q: each statement should be its own transaction", got[7].rows)
		}
		if err := got[2].err; err.Code != p.duplicateKey || p.name == "mariadb" && !strings.HasPrefix(err.Message, "ERROR 1062: ") {
			t.Errorf("duplicate key: %v, want code %q", err, p.duplicateKey)
		}
		run(t, conn, "", " -- nothing")
		run(t, conn)
		exec(t, conn, "BEGIN", "DELETE FROM t0", "ROLLBACK")
		wantRows(t, conn, "SELECT COUNT(*) FROM t0", "2")
	})
}

func TestLargeBatchAndResults(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		conn := p.open(t)
		// Both directions overflow any socket buffer.
		filler := strings.Repeat("x", 3000)
		for i, a := range run(t, conn, numbered("SELECT %d, '"+filler+"'", 3000)...) {
			if a.err != nil || !slices.Equal(a.rows, []string{strconv.Itoa(i) + "|" + filler}) {
				t.Fatalf("statement %d: error %v, rows %.20q", i, a.err, a.rows)
			}
		}
		huge := strings.Repeat("y", 900_000)
		got := run(t, conn, fmt.Sprintf(p.series, 100_000), "SELECT '"+huge+"'")
		if len(got[0].rows) != 100_000 || !slices.Equal(got[1].rows, []string{huge}) {
			t.Errorf("%d rows, errors %v and %v", len(got[0].rows), got[0].err, got[1].err)
		}
	})
}

func TestTimeout(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		var sink recorder
		err := p.open(t).Run(t.Context(), []string{"SELECT 1", "SELEC", p.endless, "SELECT 2"}, time.Second, &sink)
		if !errors.Is(err, dbms.ErrTimeout) || len(sink.done) != 2 {
			t.Errorf("error %v after %d statements", err, len(sink.done))
		}
	})
}

func TestTimeoutHoldsForEachStatement(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		sink := recorder{onDone: func() { time.Sleep(400 * time.Millisecond) }}
		must(t, p.open(t).Run(t.Context(), slices.Repeat([]string{fmt.Sprintf(p.series, 2000)}, 4), time.Second, &sink))
	})
}

func TestCancellation(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		ctx, cancel := context.WithCancel(t.Context())
		sink := recorder{onDone: func() { time.AfterFunc(100*time.Millisecond, cancel) }}
		err := p.open(t).Run(ctx, []string{"SELECT 1", p.endless}, time.Hour, &sink)
		if !errors.Is(err, context.Canceled) || errors.Is(err, dbms.ErrLost) || len(sink.done) != 1 {
			t.Errorf("error %v after %d statements", err, len(sink.done))
		}
		if _, err := newSystem(t, p.dsn(t), targets.Preset{}).Open(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("Open after cancellation: %v", err)
		}
	})
}

func TestLateCancellationSparesTheNextRun(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		conn := p.open(t)
		for range 50 {
			ctx, cancel := context.WithCancel(t.Context())
			must(t, conn.Run(ctx, []string{"SELECT 1"}, patience, &recorder{onDone: cancel}))
			wantRows(t, conn, "SELECT 2", "2")
		}
	})
}

func TestLostConnection(t *testing.T) {
	each(t, subjectsWith(func(p product) bool { return p.suicide != "" }), func(t *testing.T, p product) {
		// Large answers come before the fatal statement, and many statements after.
		statements := slices.Concat(slices.Repeat([]string{fmt.Sprintf(p.series, 20_000)}, 5), []string{p.suicide}, numbered("SELECT %d", 5000))
		var sink recorder
		conn := p.open(t)
		if err := conn.Run(t.Context(), statements, patience, &sink); !errors.Is(err, dbms.ErrLost) || len(sink.done) != 5 {
			t.Errorf("error %v after %d statements", err, len(sink.done))
		}
		if err := conn.Reset(t.Context()); !errors.Is(err, dbms.ErrLost) {
			t.Errorf("Reset: %v", err)
		}
	})
}

func TestCrash(t *testing.T) {
	each(t, subjectsWith(func(p product) bool { return p.doomed != nil }), func(t *testing.T, p product) {
		dsn, crash := p.doomed(t)
		conn, err := newSystem(t, dsn, targets.Preset{}).Open(t.Context())
		must(t, err)
		// A dead server keeps its scratch space, which Close would report.
		defer conn.Close()
		sink := recorder{onDone: crash}
		if err := conn.Run(t.Context(), []string{"SELECT 1", p.endless, "SELECT 2"}, patience, &sink); !errors.Is(err, dbms.ErrLost) || len(sink.done) != 1 {
			t.Errorf("error %v after %d statements", err, len(sink.done))
		}
		if err := conn.Reset(t.Context()); !errors.Is(err, dbms.ErrLost) {
			t.Errorf("Reset: %v", err)
		}
	})
}

// PostgreSQL takes enough rounds to reach the vacuum of its catalog.
func TestReset(t *testing.T) {
	rounds := map[string]int{"postgres": 60}
	each(t, subjects(), func(t *testing.T, p product) { checkReset(t, p, p.open(t), max(5, rounds[p.name])) })
}

func checkReset(t *testing.T, p product, conn dbms.Conn, rounds int) {
	t.Helper()
	initial := exec(t, conn, p.inspect)
	for range rounds {
		if !p.noTemporary {
			exec(t, conn, "CREATE TEMPORARY TABLE t1(c0 INT)")
		}
		exec(t, conn, "CREATE TABLE t0(c0 INT)", "CREATE INDEX i0 ON t0(c0)", "CREATE VIEW v0 AS SELECT t0.c0 FROM t0",
			p.change, "BEGIN", "INSERT INTO t0 VALUES (1)")
		wantRows(t, conn, "SELECT * FROM v0", "1")
		wantRefused(t, conn, "SELEC")
		must(t, conn.Reset(t.Context()))
		wantRefused(t, conn, "SELECT * FROM t0", "SELECT * FROM v0", "SELECT * FROM t1")
		wantRows(t, conn, p.inspect, initial...)
	}
}

func TestIsolation(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) { checkIsolation(t, newSystem(t, p.dsn(t), targets.Preset{})) })
}

func checkIsolation(t *testing.T, system dbms.System) {
	t.Helper()
	a, b := open(t, system), open(t, system)
	const create = "CREATE TABLE t0(c0 INT, CONSTRAINT k0 PRIMARY KEY (c0))"
	if first, second := run(t, a, "SELECT * FROM t0")[0].err, run(t, b, "SELECT * FROM t0")[0].err; first == nil || second == nil || *first != *second {
		t.Errorf("a missing table gives %v and %v", first, second)
	}
	exec(t, a, create, "INSERT INTO t0 VALUES (1)")
	exec(t, b, create, "INSERT INTO t0 VALUES (2)")
	wantRows(t, a, "SELECT * FROM t0", "1")
	must(t, a.Reset(t.Context()))
	must(t, a.Close())
	wantRows(t, b, "SELECT * FROM t0", "2")
}

func TestSetup(t *testing.T) {
	each(t, subjects(), func(t *testing.T, p product) {
		changed := exec(t, p.open(t), p.change, p.inspect)
		var preset targets.Preset
		preset.Setup = []string{p.change}
		conn := open(t, newSystem(t, p.dsn(t), preset))
		wantRows(t, conn, p.inspect, changed...)
		must(t, conn.Reset(t.Context()))
		wantRows(t, conn, p.inspect, changed...)

		preset.Setup = []string{p.change, "SET nonsense"}
		_, err := newSystem(t, p.dsn(t), preset).Open(t.Context())
		if err == nil || errors.Is(err, dbms.ErrUnreachable) || !strings.Contains(err.Error(), `"SET nonsense"`) {
			t.Errorf("a refused set-up statement gives %v", err)
		}
	})
}
