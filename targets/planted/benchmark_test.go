package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

func TestMain(m *testing.M) {
	serveTrial()
	os.Exit(m.Run())
}

func expect(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(oneLine(text), line) {
			t.Errorf("%q is missing from:\n%s", line, text)
		}
	}
}

func TestReport(t *testing.T) {
	found := func(seconds float64, statements int, faults ...string) entry {
		return entry{fuzz.Bug{Statements: statements, Title: "T"}, seconds, verdict{Faults: faults}}
	}
	run := func(name string, entries ...entry) *trial {
		return &trial{Method: methodPaper, Name: name, Duration: time.Minute, Entries: entries}
	}
	text := report(methodPaper, []fault.Fault{{Name: "a"}, {Name: "b"}, {Name: "c"}}, []*trial{
		run("a", entry{Seconds: 1, Verdict: verdict{Stray: strayUnpatched}}, found(2, 7, "a"), found(9, 4, "a")),
		run("b", found(61, 6, "b")),
		run("c"),
		run(partAll, found(3, 5, "a"), found(4, 5, "b", "c")),
		{Method: methodTertium, Name: "c", Entries: []entry{found(1, 1, "c")}},
	})
	expect(t, text, "a yes 2.0 2 4 5.5", "c no - 0 - -",
		"found within 1m0s 1 of 3 (33%) goal: at least 90% MISSED",
		"entries per found fault 1.50 goal: at most 1.5 met",
		"median statements 6 goal: at most 5 MISSED",
		`paper-a-001.sql "": `+strayUnpatched,
		"found and told apart 1 of 3 (33%)", `paper-all-002.sql "T": b + c`)
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"--faults nul":          `unknown name "nul"`,
		"--faults=":             "--faults is empty",
		"--parts a":             "choose from single, all",
		"--methods paper,paper": "names paper twice",
		"--parallel 0":          "above zero",
		"min-null":              "unexpected argument",
	} {
		if _, err := parseFlags(strings.Fields(args)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}

// What a short run finds depends on the machine, so this asks only that every part ran.
func TestBenchmarkRunsEveryPart(t *testing.T) {
	s, err := parseFlags([]string{"--faults=min-null", "--duration=2s", "--all-duration=2s"})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := benchmark(t.Context(), s, &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	expect(t, out.String(), "tertium: one fault", "tertium: all faults", "paper: one fault", "paper: all faults")
}

func TestSavedReproducerReplaysAndIsNotOverwritten(t *testing.T) {
	j, folder := setup(t), t.TempDir()
	f := j.faults[0]
	run := trial{Method: methodPaper, Name: f.Name, Entries: []entry{{Bug: fuzz.Bug{Reproducer: f.Witness}}}}
	if err := run.save(folder); err != nil {
		t.Fatal(err)
	}
	if err := benchmark(t.Context(), settings{out: folder, parallel: 1}, io.Discard, io.Discard); err == nil {
		t.Error("a folder that holds an earlier run was accepted")
	}
	text, err := os.ReadFile(filepath.Join(folder, "paper-"+f.Name+"-001.sql"))
	if err != nil {
		t.Fatal(err)
	}
	if failed, err := j.fails(t.Context(), string(text), f.Bit); !failed {
		t.Errorf("the saved file doesn't fail: %v\n%s", err, text)
	}
}
