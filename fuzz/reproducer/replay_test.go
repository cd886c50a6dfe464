package reproducer_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

const builtIn = "sqlite::memory:"

func system(t testing.TB, text string) dbms.System {
	t.Helper()
	dsn, err := targets.ParseDSN(text)
	if err != nil {
		t.Fatal(err)
	}
	s, err := targets.New(dsn, targets.Preset{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func replay(t testing.TB, dsn, text string) reproducer.Outcome {
	t.Helper()
	outcome, err := reproducer.Replayer{}.Replay(t.Context(), system(t, dsn), parse(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestReplayJudgesEachFailure(t *testing.T) {
	t.Parallel()
	const (
		table    = "CREATE TABLE t0(c0 INT); INSERT INTO t0 VALUES (2), (1), (0);\n"
		sameRows = "-- check: same-rows\n"
		across   = "-- check: same-rows-across\n"
		survives = "-- check: no-failure\n"
		dies     = "SELECT pg_terminate_backend(pg_backend_pid());\n"
		hangs    = "SELECT pg_sleep(60);\n"
		asserts  = "DO $$ BEGIN RAISE 'oops' USING ERRCODE = 'XX000'; END $$;\n"
		refused  = "SELECT nothing;\n"
		one      = "SELECT 1;\n"
	)
	tests := []struct{ name, file, want string }{
		{"order", table + sameRows + "SELECT c0 FROM t0; SELECT c0 FROM t0 ORDER BY 1", "no bug"},
		{"both empty", table + sameRows + "SELECT c0 FROM t0 WHERE FALSE; SELECT 1 WHERE FALSE", "no bug"},
		{"spelling of a number", sameRows + "SELECT 1; SELECT 1.00", "no bug"},
		{"multiset", sameRows + "VALUES (1), (1), (2); VALUES (1), (2), (2)", "wrong-result at 2"},
		{"last column", sameRows + "SELECT 1, 2; SELECT 1, 3", "wrong-result at 2"},
		{"NULL is not empty", sameRows + "SELECT NULL; SELECT ''", "wrong-result at 2"},
		{"later check", survives + one + sameRows + one + "SELECT 2", "wrong-result at 4"},
		{"across an index", table + across + "TABLE t0; CREATE INDEX ON t0(c0); SELECT 7; TABLE t0", "no bug"},
		{"across a write", table + across + "TABLE t0; DELETE FROM t0; TABLE t0", "wrong-result at 3"},

		{"refusal is no failure", survives + refused, "no bug"},
		{"refused clean-up", survives + one + refused, "no bug"},
		{"refused set-up", one + refused + survives + one, "set-up refused at 2"},
		{"refused query", sameRows + one + refused, "query refused at 3"},
		{"refused after rows", table + sameRows + "SELECT 2 / c0 FROM t0;\n" + one, "query refused at 3"},
		{"refused in between", across + one + refused + one, "set-up refused at 3"},
		{"not a query", table + sameRows + "TABLE t0;\nDROP TABLE t0", "query refused at 4"},

		{"crash", survives + dies, "crash at 2"},
		{"crash in set-up", one + dies + survives + one, "crash at 2"},
		{"crash after a refusal", sameRows + refused + dies, "crash at 3"},
		{"crash in clean-up", survives + one + dies, "crash at 3"},
		{"hang", sameRows + one + hangs, "hang at 3"},
		{"internal error", survives + asserts, "internal-error at 2"},
		{"internal error in set-up", asserts + survives + one, "internal-error at 1"},
		{"internal error after a refusal", sameRows + refused + asserts, "internal-error at 3"},
	}
	postgres := system(t, dbtest.Postgres(t))
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			var replayer reproducer.Replayer
			if strings.Contains(test.file, hangs) {
				replayer.Timeout = 2 * time.Second
			}
			outcome, err := replayer.Replay(t.Context(), postgres, parse(t, test.file))
			if got := judgement(outcome, err); got != test.want {
				t.Errorf("got %s, want %s", got, test.want)
			}
			if (outcome.Kind == reproducer.InternalError) != (outcome.Error != nil) {
				t.Errorf("%s came with the error %v", outcome.Kind, outcome.Error)
			}
		})
	}
}

func judgement(outcome reproducer.Outcome, err error) string {
	refusal, refused := errors.AsType[*reproducer.StatementError](err)
	switch {
	case refused && refusal.Setup:
		return fmt.Sprint("set-up refused at ", refusal.Line)
	case refused:
		return fmt.Sprint("query refused at ", refusal.Line)
	case err != nil:
		return err.Error()
	case outcome.Kind == "":
		return "no bug"
	}
	return fmt.Sprint(outcome.Kind, " at ", outcome.Line)
}

func TestACancelledReplayIsNoBug(t *testing.T) {
	t.Parallel()
	conn := open(t, dbtest.Postgres(t))
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	outcome, err := reproducer.Replayer{}.Check(ctx, conn, parse(t, "-- check: no-failure\nSELECT pg_sleep(60)").Checks[0])
	if !errors.Is(err, context.DeadlineExceeded) || outcome.Kind != "" {
		t.Errorf("got %+v, %v", outcome, err)
	}
}

func open(t testing.TB, dsn string) dbms.Conn {
	t.Helper()
	conn, err := system(t, dsn).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := conn.Close(); err != nil {
			t.Error(err)
		}
	})
	return conn
}

func TestCheckKeepsTheDatabase(t *testing.T) {
	t.Parallel()
	conn := open(t, builtIn)
	check := parse(t, "CREATE TABLE t0(c0);\n-- check: same-rows\nSELECT * FROM t0; SELECT 1").Checks[0]
	withoutSetup := check
	withoutSetup.Setup = nil
	for _, step := range []struct {
		check reproducer.Check
		want  string
	}{
		{check, "wrong-result at 3"},
		{check, "set-up refused at 1"},
		{withoutSetup, "wrong-result at 3"},
		{reproducer.Check{Rule: reproducer.SameRows}, `"same-rows" with 0 statements is not a check`},
	} {
		if got := judgement(reproducer.Replayer{}.Check(t.Context(), conn, step.check)); got != step.want {
			t.Errorf("got %s, want %s", got, step.want)
		}
	}
}

// shown spells a sample, with a star before each differing row.
func shown(rows *reproducer.Rows) []string {
	var lines []string
	for _, row := range rows.Sample {
		var cells []string
		for _, cell := range row.Cells {
			if cell == nil {
				cell = new("NULL")
			}
			cells = append(cells, *cell)
		}
		line := strings.Join(cells, ",")
		if row.Differs {
			line = "*" + line
		}
		lines = append(lines, line)
	}
	return lines
}

func TestSamplesMarkTheRowsInExcess(t *testing.T) {
	t.Parallel()
	outcome := replay(t, builtIn, `-- check: same-rows
		VALUES (1, 'a'), (2, NULL), (2, NULL), (2, NULL);
		VALUES (1.0, 'a'), (2, NULL), (X'ff00', 'é' || char(27, 10)), (3, printf('a%.200c', 'é'))`)
	if got, want := shown(outcome.First), []string{"*2,NULL", "*2,NULL", "1,a", "2,NULL"}; !slices.Equal(got, want) {
		t.Errorf("first: got %q, want %q", got, want)
	}
	want := []string{`*\xff\x00,é\x1b\n`, "*3,a" + strings.Repeat("é", 99) + "…", "1.0,a", "2,NULL"}
	if got := shown(outcome.Second); !slices.Equal(got, want) {
		t.Errorf("second: got %q, want %q", got, want)
	}
}

func numbers(n int) string {
	return fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT %d) SELECT i FROM n", n)
}

func TestOneDifferingRowIsFoundInALargeResult(t *testing.T) {
	t.Parallel()
	outcome := replay(t, builtIn, "-- check: same-rows\n"+numbers(200_000)+";"+numbers(200_000)+" WHERE i <> 123456")
	first, second := shown(outcome.First), shown(outcome.Second)
	if outcome.First.Count != 200_000 || outcome.Second.Count != 199_999 || len(first) > reproducer.MaxSample {
		t.Fatalf("got %d and %d rows, and a sample of %d", outcome.First.Count, outcome.Second.Count, len(first))
	}
	if first[0] != "*123456" || strings.Count(fmt.Sprint(first, second), "*") != 1 {
		t.Errorf("got %q and %q", first, second)
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, rows := range []int{5, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows, " rows"), func(b *testing.B) {
			conn := open(b, builtIn)
			check := parse(b, "-- check: same-rows\n"+numbers(rows)+";"+numbers(rows-1)).Checks[0]
			b.ReportAllocs()
			for b.Loop() {
				if got := judgement(reproducer.Replayer{}.Check(b.Context(), conn, check)); got != "wrong-result at 2" {
					b.Fatal(got)
				}
			}
		})
	}
}
