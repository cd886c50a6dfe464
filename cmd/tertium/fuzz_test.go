package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// contract spells the promised names again, so that a renamed field fails here.
type contract struct {
	Seconds     float64 `json:"seconds"`
	Checks      int     `json:"checks"`
	ValidChecks int     `json:"valid_checks"`
	Validity    float64 `json:"validity"`
	Informative float64 `json:"informative"`
	Features    struct {
		Supported   int `json:"supported"`
		Unsupported int `json:"unsupported"`
	} `json:"features"`
	Cases int `json:"cases"`
	Bugs  []struct {
		File       string   `json:"file"`
		Kind       string   `json:"kind"`
		Oracle     string   `json:"oracle"`
		Title      string   `json:"title"`
		Features   []string `json:"features"`
		Statements int      `json:"statements"`
		Duplicates *int     `json:"duplicates"`
	} `json:"bugs"`
	Seed        uint64 `json:"seed"`
	Interrupted bool   `json:"interrupted"`
	Error       string `json:"error"`
}

func shortRun(t *testing.T, more ...string) *invocation {
	t.Helper()
	return tertium(t, append([]string{"fuzz", builtIn, "--max-checks", "500", "--oracle", "tlp-where"}, more...)...)
}

// awaitChecks waits for a line of progress with checks in it.
func (i *invocation) awaitChecks() {
	i.t.Helper()
	checking := regexp.MustCompile(`[1-9][\d,]* checks/s, [1-9]\d*% valid, \d+ bug`)
	i.await("checks", func() bool { return checking.MatchString(i.output()) })
}

func TestFuzzPrintsTheContractsJSON(t *testing.T) {
	t.Parallel()
	run := shortRun(t, "--json", "--seed", "1").exits(exitClean, "No bug found")
	r := decoded[contract](run)
	if r.Seconds <= 0 || r.Checks < r.ValidChecks || r.ValidChecks == 0 || r.Validity <= 0 || r.Informative <= 0 ||
		r.Features.Supported == 0 || r.Features.Unsupported == 0 || r.Seed != 1 {
		t.Errorf("got %+v", r)
	}
	if fields := decoded[map[string]json.RawMessage](run); string(fields["bugs"]) != "[]" || fields["cases"] == nil {
		t.Errorf("got %s", run.stdout.String())
	}
	if _, err := os.Stat(filepath.Join(run.Dir, "out")); err == nil {
		t.Error("a run with no bug made the folder")
	}
}

func TestThePrintedSeedRepeatsARun(t *testing.T) {
	t.Parallel()
	// No verdict is asked of a random seed: it may find a real bug.
	first := shortRun(t, "--json", "--log-sql", "log.sql")
	_ = first.Run()
	seed := strconv.FormatUint(decoded[contract](first).Seed, 10)
	log := first.read("log.sql")
	if !strings.Contains(first.stderr.String(), "--seed "+seed) || !strings.Contains(log, "SELECT") {
		t.Fatalf("no seed or no log:\n%s", first.output())
	}
	again := shortRun(t, "--seed", seed, "--log-sql", "log.sql").with("log.sql", log+"an earlier, longer log")
	if again.exits(first.ProcessState.ExitCode()).read("log.sql") != log {
		t.Errorf("seed %s gave other statements the second time", seed)
	}
}

func TestTheDialectFile(t *testing.T) {
	t.Parallel()
	withDialect := func(content string, more ...string) *invocation {
		return shortRun(t, append(more, "--seed", "1", "--dialect", "d.json")...).with("d.json", content)
	}
	learned := withDialect("").exits(exitClean).read("d.json")
	if _, err := fuzz.ParseDialect([]byte(learned)); err != nil {
		t.Fatal(err)
	}
	if withDialect(learned).exits(exitClean).read("d.json") == "" {
		t.Error("a second run emptied the file")
	}

	newer := regexp.MustCompile(`("version": *)\d+`).ReplaceAllString(learned, "${1}999")
	for _, unreadable := range []string{learned[:len(learned)/2], newer, "not JSON"} {
		if withDialect(unreadable).exits(exitFailed, "--dialect: d.json: ").read("d.json") != unreadable {
			t.Error("a damaged or newer file was overwritten")
		}
	}
	if marked := learned + "\n\n"; withDialect(marked, "--no-feedback").exits(exitClean).read("d.json") != marked {
		t.Error("--no-feedback overwrote the file")
	}

	other := tertium(t, "fuzz", dbtest.Postgres(t), "--max-checks", "100", "--seed", "1", "--dialect", "d.json").exits(exitClean).read("d.json")
	diff := func(older, newer string) *invocation {
		return tertium(t, "dialect", "diff", "old.json", "new.json").with("old.json", older).with("new.json", newer)
	}
	diff(learned, learned).exits(exitClean, "0 features gained, 0 lost")
	diff(learned, other).exits(exitClean, "+ ILIKE\n", "- GLOB\n")
	diff(learned, "{").exits(exitFailed, "new.json: ")
}

func TestFuzzWritesABugThatReplays(t *testing.T) {
	t.Parallel()
	dsn := dbtest.MariaDB(t)
	run := tertium(t, "fuzz", dsn, "--duration", "10m", "--seed", "1", "--json").with("out/0001.sql", "an earlier run's")
	run.awaitOutput("Found out/0002.sql")
	if !strings.Contains(run.read("out/0002.sql"), "-- check: ") {
		t.Error("the reproducer was not written when it was found")
	}
	run.must(run.Process.Signal(syscall.SIGTERM))
	report := decoded[contract](run.exits(exitBug))
	if run.read("out/0001.sql") != "an earlier run's" || !report.Interrupted || report.Cases == 0 || len(report.Bugs) == 0 {
		t.Errorf("got %+v", report)
	}
	for _, bug := range report.Bugs {
		if bug.Kind == "" || bug.Oracle == "" || bug.Title == "" || bug.Features == nil || bug.Statements == 0 || bug.Duplicates == nil {
			t.Errorf("got %+v", bug)
		}
	}
	tertium(t, "replay", dsn, "bug.sql").with("bug.sql", run.read(report.Bugs[0].File)).exits(exitBug)
}

func TestARunWithNoValidCheckExitsTwo(t *testing.T) {
	t.Parallel()
	run := tertium(t, "fuzz", builtIn, "--duration", "1s", "--preset", "preset.toml", "--json").
		with("preset.toml", "name = 'read-only'\nsetup = ['PRAGMA query_only = ON']\n").exits(exitFailed, "no valid check")
	if decoded[contract](run).Error == "" || strings.Contains(run.output(), "No bug found") {
		t.Errorf("it reads as clean:\n%s", run.output())
	}
}

func TestCtrlCStopsASearchCleanly(t *testing.T) {
	t.Parallel()
	dsn := dbtest.PrivatePostgres(t).DSN()
	objects := counter(t, dsn, countObjects)
	before := objects()
	run := tertium(t, "fuzz", dsn, "--duration", "10m", "--workers", "2", "--seed", "1", "--dialect", "d.json")
	run.awaitChecks()
	run.must(os.RemoveAll(filepath.Join(run.Dir, "d.json")))
	run.must(run.Process.Signal(os.Interrupt))
	run.exits(exitClean, "Interrupted after", "No bug found")
	if _, err := fuzz.ParseDialect([]byte(run.read("d.json"))); err != nil {
		t.Error(err)
	}
	if objects() != before {
		t.Error("a scratch database is left")
	}
}

func TestATerminalShowsABarAndThenASummary(t *testing.T) {
	t.Parallel()
	const columns = 60
	run := tertium(t, "fuzz", builtIn, "--duration", "10m", "--seed", "1")
	run.Env, run.Stdout, run.Stderr = append(os.Environ(), "TERM=xterm"), nil, nil
	terminal, err := pty.StartWithSize(run.Cmd, &pty.Winsize{Rows: 24, Cols: columns})
	run.must(err)
	defer terminal.Close()
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		_, _ = io.Copy(&run.stdout, terminal)
	}()
	run.awaitChecks()
	_, err = terminal.WriteString("\x03")
	run.must(err)
	run.must(run.Wait())
	<-closed

	bar, summary, _ := strings.Cut(run.output(), "Interrupted after")
	if !regexp.MustCompile(`\r +\d+% \|.*\| +\w+: [\d,]+ checks/s, \d+% valid, 0 bugs`).MatchString(bar) ||
		!regexp.MustCompile(`\r +\r\r\n$`).MatchString(bar) || !strings.Contains(summary, "No bug found") {
		t.Errorf("want a bar, which is wiped before the summary, in %q", run.output())
	}
	for line := range strings.SplitSeq(bar, "\r") {
		if strings.Contains(line, "|") && len([]rune(strings.TrimSuffix(line, "^C"))) > columns {
			t.Errorf("the bar wraps: %q", line)
		}
	}
}
