package targets_test

import (
	"crypto/rand"
	"errors"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// These tests stand for systems that speak only part of a protocol.

const (
	refusedQuery = "UNSUPPORTED"
	ignoredQuery = "SET jit = off"
)

func replacing(pattern, with string) func() func(string) string {
	matches := regexp.MustCompile(pattern).MatchString
	return func() func(string) string {
		return func(query string) string {
			if matches(query) {
				return with
			}
			return query
		}
	}
}

// emptyDatabase returns the connection string of a new database, which the test must leave empty.
func emptyDatabase(t *testing.T) string {
	t.Helper()
	name, server := "partial_"+strings.ToLower(rand.Text()[:8]), dbtest.Postgres(t)
	exec(t, administer(t, server, ""), "CREATE DATABASE "+name+" TEMPLATE template0")
	admin := administer(t, server, name)
	t.Cleanup(func() {
		wantRows(t, admin, "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace "+
			"UNION SELECT nspname FROM pg_namespace WHERE nspname LIKE 'tertium%'")
	})
	return strings.TrimSuffix(server, "postgres") + name
}

// checkScratchSpaces does without the statements that a quirk may take away.
func checkScratchSpaces(t *testing.T, p product, dsn string) {
	t.Helper()
	system := newSystem(t, dsn, targets.Preset{})
	a, b := open(t, system), open(t, system)
	exec(t, b, "CREATE TABLE t0(c0 INT)", "INSERT INTO t0 VALUES (2)")
	initial := exec(t, a, p.inspect)
	for range 2 {
		exec(t, a, "CREATE TABLE t0(c0 INT)", "CREATE VIEW v0 AS SELECT c0, 'a' AS c1 FROM t0", "INSERT INTO t0 VALUES (1)",
			"CREATE TABLE t1(c0 INT)", "DROP TABLE t1", p.change)
		wantRows(t, a, "SELECT * FROM v0", "1|a")
		must(t, a.Reset(t.Context()))
		wantRefused(t, a, "SELECT * FROM t0", "SELECT * FROM v0")
		wantRows(t, a, p.inspect, initial...)
	}
	wantRows(t, b, "SELECT * FROM t0", "2")
}

func TestPartOfPostgresProtocol(t *testing.T) {
	t.Parallel()
	for name, q := range map[string]quirks{
		"no pipelining":                {noPipelining: true},
		"no start-up parameters":       {noParameters: true},
		"one error code, unknown OIDs": {vague: true},
		"no IF EXISTS":                 {rewriter: replacing(`IF EXISTS`, refusedQuery)},
		"no databases or IF EXISTS":    {rewriter: replacing(`IF EXISTS|^CREATE DATABASE`, refusedQuery)},
		"no schemas or IF EXISTS":      {rewriter: replacing(`IF EXISTS|^CREATE (DATABASE|SCHEMA)`, refusedQuery)},
		"no transactions or DISCARD":   {rewriter: replacing(`^(BEGIN|ROLLBACK|DISCARD|CREATE DATABASE)`, refusedQuery)},
		"spaces are accepted, ignored": {rewriter: replacing(`^SET search_path|^CREATE DATABASE`, ignoredQuery)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkScratchSpaces(t, postgres, proxy(t, emptyDatabase(t), q.relay))
		})
	}
}

func TestPartOfMySQLProtocol(t *testing.T) {
	t.Parallel()
	checkScratchSpaces(t, mariaDB, proxy(t, dbtest.MariaDB(t), misspelling("IF EXISTS", "ROLLBACK", "CONNECTION_ID", "PROCESSLIST")))
}

func TestRefusedLoginUnderOneErrorCode(t *testing.T) {
	t.Parallel()
	dsn := proxy(t, strings.Replace(dbtest.Postgres(t), dbtest.Password, "wrong", 1), quirks{vague: true}.relay)
	if _, err := newSystem(t, dsn, targets.Preset{}).Open(t.Context()); !errors.Is(err, dbms.ErrLogin) {
		t.Errorf("Open: %v", err)
	}
}

func TestAnswerInPiecesDoesNotStall(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has TCP_QUICKACK")
	}
	session := administer(t, proxy(t, dbtest.Postgres(t), quirks{nagle: true}.relay), "")
	times := make([]time.Duration, 100)
	for i := range times {
		start := time.Now()
		wantRows(t, session, "SELECT 1", "1")
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	// A delayed acknowledgement takes 40 ms.
	if median := times[len(times)/2]; median > 35*time.Millisecond {
		t.Errorf("a query takes %v", median)
	}
}

// The system has one fixed database, no indexes and no transactions. From a write
// until a refresh, every query comes back empty.
func TestRunOnSearchEngineLookalike(t *testing.T) {
	t.Parallel()
	lacks := regexp.MustCompile(`^(CREATE (DATABASE|SCHEMA|(UNIQUE )?INDEX)|BEGIN|ROLLBACK|DISCARD)`)
	writes := regexp.MustCompile(`^(INSERT|UPDATE|DELETE)`)
	var refreshes atomic.Int64
	q := quirks{rewriter: func() func(string) string {
		stale := false
		return func(query string) string {
			switch {
			case lacks.MatchString(query):
				return refusedQuery
			case strings.HasPrefix(query, "REFRESH TABLE tertium_"):
				stale = false
				refreshes.Add(1)
				return ignoredQuery
			case stale && strings.HasPrefix(query, "SELECT") && strings.Contains(query, "tertium_"):
				return "SELECT * FROM (" + query + ") AS stale LIMIT 0"
			}
			stale = stale || writes.MatchString(query)
			return query
		}
	}}
	shipped, err := targets.LoadPreset("cratedb")
	must(t, err)
	system := newSystem(t, proxy(t, emptyDatabase(t), q.relay), targets.Preset{})
	options := fuzz.Options{Seed: 1, MaxChecks: 300, Duration: 2 * time.Minute, Hints: fuzz.Hints{AfterWrite: shipped.AfterWrite}}
	result, err := fuzz.Run(t.Context(), system, fuzz.Config{Options: options})
	must(t, err)
	if result.Stats.ValidChecks < 150 || len(result.Bugs) > 0 || refreshes.Load() == 0 {
		t.Errorf("%d valid checks, %d refreshes, bugs %+v", result.Stats.ValidChecks, refreshes.Load(), result.Bugs)
	}
}
