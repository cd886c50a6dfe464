package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

const (
	goalFound      = 90 // percent, one fault at a time
	goalEntries    = 1.5
	goalStatements = 5
	goalToldApart  = 75 // percent, all at once
)

// tally gathers the entries that are attributed to one fault and to no other.
type tally struct {
	// first is when the earliest came, in seconds.
	first      float64
	statements []int
}

func (t *trial) tally(name string) (sum tally) {
	for _, e := range t.Entries {
		if slices.Equal(e.Verdict.Faults, []string{name}) {
			if len(sum.statements) == 0 {
				sum.first = e.Seconds
			}
			sum.statements = append(sum.statements, e.Bug.Statements)
		}
	}
	return sum
}

// report returns one method's figures, for the parts that ran.
func report(method string, faults []fault.Fault, trials []*trial) string {
	var singles []*trial
	var together *trial
	for _, t := range trials {
		if t.Method == method && t.Name == partAll {
			together = t
		} else if t.Method == method {
			singles = append(singles, t)
		}
	}
	var text string
	if len(singles) > 0 {
		text += reportSingles(singles)
	}
	if together != nil {
		text += reportTogether(together, faults)
	}
	return text
}

const columns = "fault\tfound\tfirst (s)\tentries\tsmallest\tmedian"

func (t tally) row(name string) string {
	if len(t.statements) == 0 {
		return name + "\tno\t-\t0\t-\t-"
	}
	return fmt.Sprintf("%s\tyes\t%.1f\t%d\t%d\t%g", name, t.first, len(t.statements), slices.Min(t.statements), median(t.statements))
}

func reportSingles(trials []*trial) string {
	rows := []string{columns + "\tchecks"}
	var statements []int
	var found, inTime int
	for _, t := range trials {
		sum := t.tally(t.Name)
		rows = append(rows, fmt.Sprintf("%s\t%d", sum.row(t.Name), t.Checks))
		statements = append(statements, sum.statements...)
		if len(sum.statements) > 0 {
			found++
			// A run may still reduce and report a case after its search has ended.
			if sum.first <= t.Duration.Seconds() {
				inTime++
			}
		}
	}
	goals := []string{share(fmt.Sprint("found within ", trials[0].Duration), inTime, len(trials), goalFound)}
	if found > 0 {
		perFault, middle := float64(len(statements))/float64(found), median(statements)
		goals = append(goals,
			fmt.Sprintf("entries per found fault\t%.2f\tgoal: at most %g\t%s", perFault, goalEntries, met(perFault <= goalEntries)),
			fmt.Sprintf("median statements\t%g\tgoal: at most %d\t%s", middle, goalStatements, met(middle <= goalStatements)))
	}
	return fmt.Sprintf("\n== %s: one fault at a time, %s each\n", trials[0].Method, trials[0].Duration) + table(rows) + table(goals) + others(trials...)
}

func reportTogether(t *trial, faults []fault.Fault) string {
	rows, found := []string{columns}, 0
	for _, f := range faults {
		sum := t.tally(f.Name)
		rows = append(rows, sum.row(f.Name))
		if len(sum.statements) > 0 {
			found++
		}
	}
	return fmt.Sprintf("\n== %s: all faults at once, %s, %d checks, %d entries\n", t.Method, t.Duration, t.Checks, len(t.Entries)) +
		table(rows) + table([]string{share("found and told apart", found, len(faults), goalToldApart)}) + others(t)
}

// others lists what the table leaves out.
func others(trials ...*trial) string {
	var list string
	var count int
	for _, t := range trials {
		if t.Failure != "" {
			list += fmt.Sprintf("  the run for %s did not finish: %.200s\n", t.Name, oneLine(t.Failure))
		}
		for i, e := range t.Entries {
			if len(e.Verdict.Faults) != 1 {
				count++
				list += fmt.Sprintf("  %s %q: %s\n", t.fileName(i), e.Bug.Title, e.Verdict)
			}
		}
	}
	return fmt.Sprintf("entries that count for no fault: %d\n%s", count, list)
}

func share(what string, n, of, goal int) string {
	return fmt.Sprintf("%s\t%d of %d (%d%%)\tgoal: at least %d%%\t%s", what, n, of, 100*n/of, goal, met(100*n >= goal*of))
}

func met(ok bool) string {
	if ok {
		return "met"
	}
	return "MISSED"
}

func median(values []int) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return float64(sorted[(len(sorted)-1)/2]+sorted[len(sorted)/2]) / 2
}

func table(rows []string) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "\n%s\n", strings.Join(rows, "\n"))
	_ = w.Flush()
	return text.String()
}
