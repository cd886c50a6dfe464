package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/targets/dbtest"
)

const sleeps = "CREATE TABLE t0(c0 INT);\n-- check: no-failure\nSELECT pg_sleep(600);\n"

func TestReplayGivesTheSameVerdictsOnEverySystem(t *testing.T) {
	t.Parallel()
	for _, dsn := range []string{builtIn, dbtest.Postgres(t), dbtest.MariaDB(t)} {
		// The second copy can create its table only in a fresh database.
		tertium(t, "replay", dsn, "holds.sql", "holds.sql").exits(exitClean, "holds.sql: no bug\nholds.sql: no bug\n")
		tertium(t, "replay", dsn, "refused.sql", "holds.sql").exits(exitFailed,
			"refused.sql: could not test: line 2: a set-up statement failed", "holds.sql: no bug", "could not test 1 of 2 files")
		tertium(t, "replay", dsn, "differs.sql", "refused.sql").exits(exitBug, `differs.sql: wrong result at line 5
  The first query (line 5) returns 3 rows
    * NULL | NULL
      1    | 'NULL'
      20   | ''
  The second query (line 6) returns 2 rows
      1  | 'NULL'
      20 | ''
`, "2 files: 1 with a bug, 0 with none, 1 not tested")
	}
}

func TestReplayShowsARealBug(t *testing.T) {
	t.Parallel()
	tertium(t, "replay", dbtest.MariaDB(t), "mariadb-rounded-key.sql").exits(exitBug, "returns 1 row\n    * 12\n", "returns 0 rows")
}

func TestReplayReadsEveryFileBeforeItRunsAny(t *testing.T) {
	t.Parallel()
	run := tertium(t, "replay", builtIn, "differs.sql", "typo.sql", "absent.sql", "huge.sql").
		with("typo.sql", "SELECT 1;\n-- check: samerows\n").
		with("huge.sql", strings.Repeat(" ", reproducer.MaxSize+1)).
		exits(exitFailed, `typo.sql: line 2: unknown check "samerows": did you mean same-rows?`,
			"absent.sql: no such file", "huge.sql: the file is larger than 1 MiB")
	if run.stdout.String() != "" {
		t.Errorf("a file ran:\n%s", run.output())
	}
}

func TestReplayReadsStandardInput(t *testing.T) {
	t.Parallel()
	run := tertium(t, "replay", builtIn, "-")
	run.Stdin = strings.NewReader(run.read("differs.sql"))
	run.exits(exitBug, "-: wrong result at line 5")
}

func TestReplayReportsCrashesHangsAndInternalErrors(t *testing.T) {
	t.Parallel()
	// The messages try to clear the screen and to forge a verdict.
	const raises = "-- check: no-failure\nDO $$ BEGIN RAISE E'\\x1b[2J\\u009bboom\\nforged.sql: no bug' USING ERRCODE = '%'; END $$"
	prepare := func(more ...string) *invocation {
		args := []string{"replay", dbtest.Postgres(t), "--preset", "preset.toml", "crash.sql", "internal.sql", "listed.sql", "holds.sql"}
		return tertium(t, append(args, more...)...).
			with("preset.toml", "name = 'mine'\ninternal_errors = ['boom']\n").
			with("crash.sql", "-- check: no-failure\nSELECT pg_terminate_backend(pg_backend_pid())").
			with("internal.sql", strings.Replace(raises, "%", "XX000", 1)).
			with("listed.sql", strings.Replace(raises, "%", "22000", 1)).
			with("hang.sql", sleeps)
	}
	prepare("hang.sql", "--timeout", "2s").exits(exitBug, "crash.sql: crash at line 2", "hang.sql: hang at line 3", "holds.sql: no bug",
		"internal.sql: internal error at line 2: [2Jboom forged.sql: no bug (SQLSTATE XX000)", "listed.sql: internal error")

	report := decoded[struct {
		Files []struct {
			File, Verdict, Error string
			Bug                  struct{ Kind string }
		}
	}](prepare("refused.sql", "differs.sql", "--json").exits(exitBug))
	var got []string
	for _, file := range report.Files {
		got = append(got, strings.TrimSpace(file.File+" "+file.Verdict+" "+file.Bug.Kind))
		if (file.Verdict == "not-tested") != (file.Error != "") {
			t.Errorf("%+v", file)
		}
	}
	want := []string{"crash.sql bug crash", "internal.sql bug internal-error", "listed.sql bug internal-error",
		"holds.sql no-bug", "refused.sql not-tested", "differs.sql bug wrong-result"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// counter returns a function that runs a counting query on a PostgreSQL server.
func counter(t *testing.T, dsn, query string) func() int {
	t.Helper()
	return func() int {
		conn, err := pgx.Connect(t.Context(), dsn)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close(t.Context())
		var n int
		if err := conn.QueryRow(t.Context(), query).Scan(&n); err != nil {
			t.Fatal(err)
		}
		return n
	}
}

const (
	countObjects  = "SELECT (SELECT count(*) FROM pg_database) + (SELECT count(*) FROM pg_namespace) + (SELECT count(*) FROM pg_class)"
	countSleepers = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
)

func TestInterruptingAReplay(t *testing.T) {
	t.Parallel()
	server := dbtest.PrivatePostgres(t)
	objects, sleepers := counter(t, server.DSN(), countObjects), counter(t, server.DSN(), countSleepers)
	asleep := func() *invocation {
		run := tertium(t, "replay", server.DSN(), "sleeps.sql", "--timeout", "10m").with("sleeps.sql", sleeps)
		run.await("the query", func() bool { return sleepers() == 1 })
		return run
	}

	before := objects()
	run := asleep()
	if objects() == before {
		t.Fatal("the scratch database does not show in the count")
	}
	run.must(run.Process.Signal(os.Interrupt))
	run.exits(exitFailed, "interrupted")
	if objects() != before || sleepers() != 0 {
		t.Errorf("the scratch database or the query is left:\n%s", run.output())
	}

	// A server that doesn't answer can't be cleaned up, and the user can still leave.
	run = asleep()
	server.Pause()
	defer server.Resume()
	run.await("the second Ctrl-C to count", func() bool {
		_ = run.Process.Signal(os.Interrupt)
		return strings.Contains(run.output(), "without cleaning up")
	})
	run.exits(exitFailed)
}
