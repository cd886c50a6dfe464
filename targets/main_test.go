package targets_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

// patience is a timeout that no healthy statement reaches.
const patience = 30 * time.Second

// product is a DBMS, with the statements that differ between systems.
type product struct {
	name    string
	dsn     func(testing.TB) string
	private func(testing.TB) *dbtest.Server
	// binary selects the bytes 00 ff, which read as binaryText.
	binary, binaryText string
	// failsLate returns some rows of t0(c0) = 1, 2, 3 and then an error.
	failsLate string
	endless   string
	// suicide makes the server close the connection.
	suicide string
	// change alters a setting that inspect shows.
	change, inspect string
	// series is a format that selects so many rows.
	series string

	// duplicateKey is the SQLSTATE of a second row with one key.
	duplicateKey string
	// untyped means that columns have no types; eager, that a query which fails gives no row.
	untyped, eager bool
	// noTemporary means that there are no temporary tables.
	noTemporary bool
	// doomed starts a DBMS of the test's own, and returns a way to make it crash. It may be nil.
	doomed func(testing.TB) (dsn string, crash func())
}

var (
	postgres = product{
		name: "postgres", dsn: dbtest.Postgres, private: dbtest.PrivatePostgres,
		binary: `SELECT '\x00ff'::bytea`, binaryText: `\x00ff`,
		failsLate: "SELECT 1 / (3 - c0) FROM t0",
		endless:   "SELECT pg_sleep(600)",
		suicide:   "SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(600)",
		change:    "SET enable_sort = off", inspect: "SHOW enable_sort",
		series: "SELECT n, 'row' FROM generate_series(1, %d) n", duplicateKey: "23505",
	}
	mariaDB = product{
		name: "mariadb", dsn: dbtest.MariaDB, private: dbtest.PrivateMariaDB,
		binary: "SELECT x'00ff'", binaryText: "\x00\xff",
		failsLate: "SELECT 9223372036854775805 + c0 FROM t0",
		endless:   "SELECT BENCHMARK(100000000000, MD5(RAND()))",
		suicide:   "KILL CONNECTION_ID()",
		change:    "SET join_cache_level = 7", inspect: "SELECT @@join_cache_level",
		series: "SELECT seq, 'row' FROM seq_1_to_%d", duplicateKey: "23000",
	}
	sqlite = product{
		name: "sqlite", untyped: true, dsn: func(testing.TB) string { return "sqlite::memory:" },
		binary: "SELECT x'00ff'", binaryText: "\x00\xff",
		failsLate: "SELECT ABS(-9223372036854775805 - c0) FROM t0",
		endless:   "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT COUNT(*) FROM r",
		change:    "PRAGMA automatic_index = OFF", inspect: "PRAGMA automatic_index",
		series: "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT %d) SELECT n, 'row' FROM r",
	}
	servers  = []product{postgres, mariaDB}
	products = []product{postgres, mariaDB, sqlite}
)

func each(t *testing.T, products []product, test func(*testing.T, product)) {
	t.Helper()
	t.Parallel()
	for _, p := range products {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			test(t, p)
		})
	}
}

func newSystem(tb testing.TB, text string, preset targets.Preset) dbms.System {
	tb.Helper()
	dsn, err := targets.ParseDSN(text)
	must(tb, err)
	system, err := targets.New(dsn, preset)
	must(tb, err)
	if strings.HasPrefix(text, "firebird:") {
		return inFirebirdSQL{system}
	}
	return system
}

func open(tb testing.TB, system dbms.System) dbms.Conn {
	tb.Helper()
	conn, err := system.Open(tb.Context())
	must(tb, err)
	tb.Cleanup(func() {
		if err := conn.Close(); err != nil {
			tb.Errorf("Close: %v", err)
		}
	})
	return conn
}

func (p product) open(tb testing.TB) dbms.Conn {
	tb.Helper()
	return open(tb, newSystem(tb, p.dsn(tb), targets.Preset{}))
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// answer is one statement's outcome. A row reads "a|b", with NULL as "<null>".
type answer struct {
	types []string
	rows  []string
	err   *dbms.Error
}

// recorder is a sink that keeps everything.
type recorder struct {
	done    []answer
	current answer
	onDone  func()
}

func (r *recorder) Columns(types []string) { r.current.types = slices.Clone(types) }

func (r *recorder) Row(cells [][]byte) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		if texts[i] = string(cell); cell == nil {
			texts[i] = "<null>"
		}
	}
	r.current.rows = append(r.current.rows, strings.Join(texts, "|"))
}

func (r *recorder) Done(err *dbms.Error) {
	r.current.err = err
	r.done, r.current = append(r.done, r.current), answer{}
	if r.onDone != nil {
		r.onDone()
	}
}

// runner is a dbms.Conn, or an administrator's session.
type runner interface {
	Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error
}

// run sends statements that may be refused.
func run(tb testing.TB, conn runner, statements ...string) []answer {
	tb.Helper()
	var sink recorder
	must(tb, conn.Run(context.Background(), statements, patience, &sink))
	if len(sink.done) != len(statements) {
		tb.Fatalf("%d answers to %d statements", len(sink.done), len(statements))
	}
	return sink.done
}

// exec sends statements that must succeed, and returns the last one's rows.
func exec(tb testing.TB, conn runner, statements ...string) []string {
	tb.Helper()
	answers := run(tb, conn, statements...)
	for i, a := range answers {
		if a.err != nil {
			tb.Fatalf("%.200s: %v", statements[i], a.err)
		}
	}
	return answers[len(answers)-1].rows
}

func wantRows(tb testing.TB, conn runner, query string, want ...string) {
	tb.Helper()
	if got := exec(tb, conn, query); !slices.Equal(got, want) {
		tb.Errorf("%s\n got %q\nwant %q", query, got, want)
	}
}

func wantRefused(tb testing.TB, conn runner, statements ...string) {
	tb.Helper()
	for i, a := range run(tb, conn, statements...) {
		if a.err == nil {
			tb.Errorf("%s succeeded, with rows %q", statements[i], a.rows)
		}
	}
}

func numbered(format string, n int) []string {
	statements := make([]string, n)
	for i := range statements {
		statements[i] = fmt.Sprintf(format, i)
	}
	return statements
}
