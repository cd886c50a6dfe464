package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// fuzzReport is what fuzz --json prints. Scripts depend on its names.
type fuzzReport struct {
	fuzz.Stats

	Bugs        []reportedBug `json:"bugs"`
	Seed        uint64        `json:"seed"`
	Interrupted bool          `json:"interrupted,omitempty"`
	Error       string        `json:"error,omitempty"`
}

type reportedBug struct {
	File       string          `json:"file"`
	Kind       reproducer.Kind `json:"kind"`
	Oracle     string          `json:"oracle"`
	Title      string          `json:"title"`
	Features   []string        `json:"features"`
	Statements int             `json:"statements"`
	Duplicates int             `json:"duplicates"`
	Flaky      bool            `json:"flaky,omitempty"`
}

func newFuzzReport(s *search, seed uint64, interrupted bool, err error) fuzzReport {
	report := fuzzReport{Stats: s.stats, Bugs: []reportedBug{}, Seed: seed, Interrupted: interrupted, Error: failureText(err)}
	report.Phase = ""
	bestFirst := func(a, b *savedBug) int { return b.Rank - a.Rank }
	for _, bug := range slices.SortedStableFunc(slices.Values(s.bugs.found), bestFirst) {
		report.Bugs = append(report.Bugs, reportedBug{
			File:       bug.path,
			Kind:       bug.Kind,
			Oracle:     bug.Oracle,
			Title:      bug.Title,
			Features:   append([]string{}, bug.Features...),
			Statements: bug.Statements,
			Duplicates: bug.Duplicates,
			Flaky:      bug.Flaky(),
		})
	}
	return report
}

// print writes the summary for people.
func (r fuzzReport) print(out io.Writer) {
	ran := "Ran for"
	if r.Interrupted {
		ran = "Interrupted after"
	}
	fmt.Fprintf(out, "\n%s %.1fs with --seed %d\n", ran, r.Seconds, r.Seed)
	fmt.Fprintf(out, "  checks    %s, %s a second\n", grouped(r.Checks), grouped(checksPerSecond(r.Stats)))
	fmt.Fprintf(out, "  validity  %.1f%%, and %.1f%% of the valid checks informative\n", 100*r.Validity, 100*r.Informative)
	fmt.Fprintf(out, "  features  %d supported, %d unsupported\n\n", r.Features.Supported, r.Features.Unsupported)
	switch {
	case len(r.Bugs) > 0:
		fmt.Fprintf(out, "%s, from %s:\n", counted(len(r.Bugs), "bug"), counted(r.Cases, "case"))
	case r.Error != "":
		fmt.Fprintln(out, "The run failed.")
	default:
		fmt.Fprintln(out, "No bug found.")
	}
	for _, bug := range r.Bugs {
		details := fmt.Sprintf("%s, %s, %s", bug.Oracle, counted(bug.Statements, "statement"), counted(bug.Duplicates, "duplicate"))
		if bug.Flaky {
			details += ", flaky"
		}
		fmt.Fprintln(out, plainLine(fmt.Sprintf("  %s  %s (%s)", bug.File, bug.Title, details)))
	}
}
