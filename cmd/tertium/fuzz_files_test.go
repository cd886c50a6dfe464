package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

func searchInto(t *testing.T, dir string) (*search, func(key, reproducer string) error) {
	t.Helper()
	s, err := (&fuzzFlags{out: dir}).openOutputs()
	if err != nil {
		t.Fatal(err)
	}
	s.began, s.progress = true, newProgress(io.Discard, fuzz.Options{})
	return s, func(key, reproducer string) error {
		bug := fuzz.Bug{Known: fuzz.Known{Key: key}, Title: "a \x1b[2Jtitle", Reproducer: reproducer}
		return s.receive(agent.Event{Fuzz: &fuzz.Event{Bug: &bug}})
	}
}

func TestEachBugKeepsItsOwnFile(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new", "out")
	_, one := searchInto(t, dir)
	_, other := searchInto(t, dir)
	for _, err := range []error{one("a", "a long case"), other("a", "another run's"), one("b", "b"), one("a", "short")} {
		if err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		data, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		got = append(got, entry.Name()+" "+string(data))
	}
	if want := []string{"0001.sql short", "0002.sql another run's", "0003.sql b"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestABugThatCannotBeSavedIsPrintedAndWinsOverTheFailure(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "out")
	s, found := searchInto(t, dir)
	if err := os.WriteFile(dir, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	var output strings.Builder
	cmd := &cobra.Command{}
	cmd.SetOut(&output)
	cmd.SetErr(&output)
	code := exitCode(new(fuzzFlags).conclude(cmd, s, found("a", "SELECT 42;")))
	if text := output.String(); code != exitBug || !strings.Contains(text, "SELECT 42;") || !strings.Contains(text, "a [2Jtitle") {
		t.Errorf("exit code %d after %q", code, text)
	}
}
