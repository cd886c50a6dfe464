package fuzz_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func ExampleRun() {
	dsn, _ := targets.ParseDSN("sqlite::memory:")
	system, _ := targets.New(dsn, targets.Preset{})
	result, err := fuzz.Run(context.Background(), system, fuzz.Config{Options: fuzz.Options{MaxChecks: 1000, Seed: 7}})
	fmt.Println(result.Stats.Checks >= 1000, len(result.Bugs), err)
	// Output: true 0 <nil>
}

func TestValidityAndNoFalseAlarm(t *testing.T) {
	t.Parallel()
	for i, least := range []float64{0.98, 0.90} {
		t.Run(servers[i].name, func(t *testing.T) {
			t.Parallel()
			system := connect(t, servers[i].dsn(t))
			learning := run(t, system, checks(12_000))
			config := checks(3000)
			config.NoFeedback = true
			blind := run(t, system, config)
			if s := learning.Stats; s.Validity < least || s.Informative < 0.33 || s.Features.Supported < 250 || s.Features.Unsupported < 100 {
				t.Errorf("stats = %+v", s)
			}
			if blind.Stats.Validity > learning.Stats.Validity-0.1 || blind.Dialect != nil {
				t.Errorf("validity without feedback %.2f, with it %.2f", blind.Stats.Validity, learning.Stats.Validity)
			}
			for _, bug := range slices.Concat(learning.Bugs, blind.Bugs) {
				t.Errorf("reported:\n%s", bug.Reproducer)
			}
		})
	}
}

func TestSeedRepeatsARun(t *testing.T) {
	t.Parallel()
	logged := func(seed uint64, dialect *fuzz.Dialect) (string, *fuzz.Dialect) {
		var log bytes.Buffer
		config := checks(3000)
		config.Seed, config.Dialect, config.SQLLog = seed, dialect, &log
		learned := run(t, connect(t, builtIn(t)), config).Dialect
		return log.String(), learned
	}
	cold, dialect := logged(1, nil)
	if again, _ := logged(1, nil); again != cold || len(cold) < 100_000 {
		t.Errorf("one seed gave %d bytes of statements, and then %d others", len(cold), len(again))
	}
	if other, _ := logged(2, nil); other == cold {
		t.Error("two seeds gave the same statements")
	}
	warm, _ := logged(1, dialect)
	if again, _ := logged(1, dialect); again != warm || warm == cold {
		t.Error("one seed and dialect gave different statements, or the dialect changed nothing")
	}
	if found := regexp.MustCompile(`(?i)sqlite_master|sqlite_schema|information_schema|pg_catalog|PRAGMA|SHOW `).FindString(cold); found != "" {
		t.Errorf("the engine asked the catalog: %s", found)
	}
}

func TestDialectFollowsTheDBMS(t *testing.T) {
	t.Parallel()
	without := func(word string) dbms.System {
		return faulty{connect(t, builtIn(t)), failing(word, &dbms.Error{Message: "no such thing: " + word})}
	}
	old := run(t, without("RIGHT JOIN"), checks(1000)).Dialect
	stored, err := fuzz.ParseDialect(old.Encode())
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Contains(old.Encode(), []byte(`"sample":"SELECT a.c0 FROM k0 a RIGHT JOIN k0 b ON a.c0 = b.c1","error":"no such thing: RIGHT JOIN"`)) {
		t.Error("the dialect doesn't say why RIGHT JOIN is unsupported")
	}
	config := checks(20_000)
	config.Dialect = stored
	gained, lost := stored.Diff(run(t, without("NULLIF"), config).Dialect)
	if !slices.Contains(gained, "RIGHT JOIN") || !slices.Equal(lost, []string{"NULLIF"}) {
		t.Errorf("gained %q, lost %q", gained, lost)
	}
}

func TestPresetAddsFeatures(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	config := checks(3000, "tlp-where")
	config.SQLLog, config.Hints.Features = &log, []string{"GLOB({str}, {str}) -> bool ; weight 50", "type CLOB -> str ; weight 50", "NOSUCH({int}) -> int", "RANDOMBLOB({small}) -> bin"}
	dialect := string(run(t, connect(t, builtIn(t)), config).Dialect.Encode())
	for _, want := range []string{"WHERE GLOB(", "CREATE TABLE t0(c0 CLOB"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("no statement has %s", want)
		}
	}
	for _, absentOrVolatile := range []string{"NOSUCH", "RANDOMBLOB"} {
		if !strings.Contains(dialect, `"`+absentOrVolatile+`","class":"expression","supported":false`) {
			t.Errorf("%s is not marked unsupported", absentOrVolatile)
		}
	}
}

func TestFindsRealBugsOnceEach(t *testing.T) {
	t.Parallel()
	system := supervise(t, dbtest.PrivateMariaDB(t))
	first := run(t, system, checks(6000, "tlp-where", "norec"))
	if len(first.Bugs) == 0 || first.Stats.Validity < 0.95 {
		t.Fatalf("%d bugs; stats %+v", len(first.Bugs), first.Stats)
	}
	config := checks(6000, "tlp-where", "norec")
	for _, bug := range first.Bugs {
		if kind := replay(t, system, bug.Reproducer); kind != bug.Kind && !bug.Flaky() {
			t.Errorf("replay gives %q, want %q:\n%s", kind, bug.Kind, bug.Reproducer)
		}
		if len(bug.Reproducer) >= len(bug.Original) || bug.Title == "" || bug.RankReason == "" {
			t.Errorf("unreduced or undescribed: %+v", bug)
		}
		config.Known = append(config.Known, bug.Known)
	}
	for _, bug := range run(t, system, config).Bugs {
		if !slices.ContainsFunc(config.Known, func(k fuzz.Known) bool { return k.Key == bug.Key }) && fuzz.Match(config.Known, bug.Known) >= 0 {
			t.Errorf("a second entry for a known bug:\n%s", bug.Reproducer)
		}
	}
}

func replay(t *testing.T, system dbms.System, text string) reproducer.Kind {
	t.Helper()
	file, err := reproducer.Parse(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v:\n%s", err, text)
	}
	outcome, err := reproducer.Replayer{}.Replay(t.Context(), system, file)
	if err != nil {
		t.Fatalf("%v:\n%s", err, text)
	}
	return outcome.Kind
}

func TestNoValidCheck(t *testing.T) {
	t.Parallel()
	for refused, cause := range map[string]string{`^CREATE`: "permission denied", `^SELECT`: "permission denied", `^(SELECT|WITH)(.*\b[atv]\d| [^k]*$)`: "no valid check"} {
		config := checks(0)
		config.Duration = 300 * time.Millisecond
		_, err := fuzz.Run(t.Context(), faulty{connect(t, builtIn(t)), failing(refused, &dbms.Error{Message: "permission denied"})}, config)
		if !errors.Is(err, fuzz.ErrNoValidCheck) || !strings.Contains(err.Error(), cause) {
			t.Errorf("refusing %s: error %v", refused, err)
		}
	}
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	for want, options := range map[string]fuzz.Options{
		`unknown oracle "tlp"`: {Oracles: []string{"tlp"}},
		"threshold is 1":       {Threshold: 1},
		"workers is -1":        {Workers: -1},
		"negative":             {Duration: -1},
		"unknown hole {x}":     {Hints: fuzz.Hints{Features: []string{"F({x}) -> int"}}},
	} {
		if _, err := fuzz.Run(t.Context(), nil, fuzz.Config{Options: options}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestEngineNamesNoDBMS(t *testing.T) {
	t.Parallel()
	names := regexp.MustCompile(`(?i)sqlite|postgres|mysql|mariadb|duckdb|firebird|virtuoso|cockroach|cratedb|tidb|monetdb`)
	read := 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(path, "_test.go") || strings.Contains(path, "testdata") {
			return err
		}
		text, err := os.ReadFile(path)
		if read++; names.Match(text) {
			t.Errorf("%s names %s", path, names.Find(text))
		}
		return err
	})
	if err != nil || read < 40 {
		t.Errorf("read %d files: %v", read, err)
	}
}

func TestWithheldStatementIsNoPass(t *testing.T) {
	t.Parallel()
	file, err := reproducer.Parse(strings.NewReader("-- check: no-failure\nDROP DATABASE absent;"))
	if err != nil {
		t.Fatal(err)
	}
	_, err = reproducer.Replayer{}.Replay(t.Context(), connect(t, dbtest.Postgres(t)), file)
	if err == nil || !strings.Contains(err.Error(), "line 2: Tertium did not send") {
		t.Errorf("error = %v", err)
	}
}
