package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
)

// replayReport is what replay --json prints. Scripts depend on its names.
type replayReport struct {
	Files []replayedFile `json:"files"`
	Error string         `json:"error,omitempty"`
}

type replayVerdict string

const (
	showsBug   replayVerdict = "bug"
	showsNoBug replayVerdict = "no-bug"
	notTested  replayVerdict = "not-tested"
)

type replayedFile struct {
	File    string             `json:"file"`
	Verdict replayVerdict      `json:"verdict"`
	Bug     reproducer.Outcome `json:"bug,omitzero"`
	Death   *fuzz.Death        `json:"death,omitempty"`
	Error   string             `json:"error,omitempty"`
}

func newReplayReport(paths []string) *replayReport {
	report := &replayReport{}
	for _, path := range paths {
		report.Files = append(report.Files, replayedFile{File: path, Verdict: notTested})
	}
	return report
}

func (r *replayReport) count(verdict replayVerdict) int {
	n := 0
	for _, file := range r.Files {
		if file.Verdict == verdict {
			n++
		}
	}
	return n
}

func (f *replayedFile) record(replayed agent.Replayed) {
	f.Death = replayed.Death
	switch {
	case replayed.Error != "":
		f.Verdict, f.Error = notTested, replayed.Error
	case replayed.Outcome.Kind != "":
		f.Verdict, f.Bug = showsBug, replayed.Outcome
	default:
		f.Verdict = showsNoBug
	}
}

func (f *replayedFile) print(out io.Writer, source *reproducer.File) {
	fmt.Fprintln(out, plainLine(f.File+": "+f.headline()))
	if f.Bug.First != nil && f.Bug.Second != nil {
		printResults(out, f.Bug, source)
	}
	if f.Death != nil && !f.Death.Starved() {
		fmt.Fprintf(out, "  The DBMS exited with code %d. Its log ends with:\n%s\n", f.Death.ExitCode, indented(f.Death.Log))
	}
}

func (f *replayedFile) headline() string {
	switch f.Verdict {
	case notTested:
		return "could not test: " + f.Error
	case showsNoBug:
		return "no bug"
	}
	text := fmt.Sprintf("%s at line %d", strings.ReplaceAll(string(f.Bug.Kind), "-", " "), f.Bug.Line)
	switch {
	case f.Bug.Error != nil:
		text += ": " + f.Bug.Error.Error()
	case f.Bug.Kind == reproducer.Crash:
		text += ": " + dbms.ErrLost.Error()
	case f.Bug.Kind == reproducer.Hang:
		text += ": no answer within --timeout"
	}
	return text
}

func printResults(out io.Writer, bug reproducer.Outcome, source *reproducer.File) {
	first, second := "The first query", "The second query"
	for _, check := range source.Checks {
		if queries := check.Statements; queries[0].Line == bug.Line {
			first += fmt.Sprintf(" (line %d)", queries[0].Line)
			second += fmt.Sprintf(" (line %d)", queries[len(queries)-1].Line)
			break
		}
	}
	printRows(out, first, bug.First)
	printRows(out, second, bug.Second)
	if slices.ContainsFunc(slices.Concat(bug.First.Sample, bug.Second.Sample), func(row reproducer.Row) bool { return row.Differs }) {
		fmt.Fprintln(out, "  * marks a row that the other result lacks, or has less often.")
	} else {
		fmt.Fprintln(out, "  The results are too large to show where they differ.")
	}
}

func printRows(out io.Writer, query string, rows *reproducer.Rows) {
	fmt.Fprintf(out, "  %s returns %s\n", query, counted(rows.Count, "row"))
	table := tabwriter.NewWriter(out, 0, 0, 1, ' ', 0)
	for _, row := range rows.Sample {
		mark := " "
		if row.Differs {
			mark = "*"
		}
		cells := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			cells[i] = cellText(cell)
		}
		fmt.Fprintf(table, "    %s %s\n", mark, strings.Join(cells, "\t| "))
	}
	table.Flush()
	if hidden := rows.Count - len(rows.Sample); hidden > 0 {
		fmt.Fprintf(out, "      and %s more\n", grouped(int64(hidden)))
	}
}

// cellText quotes a value only where it could be taken for another.
func cellText(cell *string) string {
	if cell == nil {
		return "NULL"
	}
	text := plainLine(*cell)
	if text == "" || text == "NULL" || text != strings.TrimSpace(text) || strings.ContainsAny(text, "'|") {
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	return text
}
