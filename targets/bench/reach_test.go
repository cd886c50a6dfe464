package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func BenchmarkCoverage(b *testing.B) {
	log := scratchFile(b, "log.sql")
	sqlite.start(b, 90*time.Second, "--log-sql", log).wait(b)
	coverage := exec.CommandContext(b.Context(), "go", "run", "-C", "coverage", ".", "-json", "-processes", "2", log)
	coverage.Stderr = os.Stderr
	out, err := coverage.Output()
	must(b, err)
	var report struct{ Lines, Executed float64 }
	must(b, json.Unmarshal(out, &report))
	atLeast(b, sqlite.name, "lines covered in 90 s with every oracle, %", 100*report.Executed/report.Lines, 52)
}

// BenchmarkTenMinutes runs on all systems at once: none of its figures is a speed.
func BenchmarkTenMinutes(b *testing.B) {
	const length = 10 * time.Minute
	runs, dialects := make([]*run, len(subjects)), make([]string, len(subjects))
	for i, s := range subjects {
		s.dsn(b) // starts the server
		dialects[i] = scratchFile(b, "dialect.json")
	}
	start := time.Now()
	for i, s := range subjects {
		runs[i] = s.start(b, length+2*time.Second, oneOracle, "--dialect", dialects[i])
	}
	for _, after := range []time.Duration{time.Minute, length} {
		time.Sleep(time.Until(start.Add(after)))
		for i, s := range subjects {
			if s.flags == nil { // else the search runs in a container
				atMost(b, s.name, fmt.Sprintf("peak memory after %v, MB", after), runs[i].peakMegabytes(b), 150)
			}
		}
	}
	for i, s := range subjects {
		r, idle := runs[i].wait(b), neverGenerated(b, dialects[i])
		figure(s.name, "checks in ten minutes", float64(r.Checks), "")
		atMost(b, s.name, "supported features never generated", float64(len(idle)), 0)
		if len(idle) > 0 {
			fmt.Println(strings.Join(idle, ", "))
		}
		if !s.sound {
			continue
		}
		unstudied := 0
		for _, bug := range r.Bugs {
			text, err := os.ReadFile(bug.File)
			must(b, err)
			if !studied(b, s, text) {
				unstudied++
				fmt.Printf("%s\n", text)
			}
		}
		figure(s.name, "reports in ten minutes", float64(len(r.Bugs)), "")
		atMost(b, s.name, "of those, not in docs/bugs", float64(unstudied), 0)
	}
}

// studied reports whether docs/bugs holds this very reproducer, as a real bug of the system.
func studied(b *testing.B, s subject, reproducer []byte) bool {
	b.Helper()
	paths, err := filepath.Glob("../../docs/bugs/" + s.name + "-*.sql")
	must(b, err)
	return slices.ContainsFunc(paths, func(path string) bool {
		text, err := os.ReadFile(path)
		must(b, err)
		return bytes.Equal(text, reproducer)
	})
}

// neverGenerated reads a dialect file, whose tries leave calibration out.
func neverGenerated(b *testing.B, path string) []string {
	b.Helper()
	type count struct{ Tries float64 }
	type signature struct {
		count
		Unguarded count
	}
	var dialect struct {
		Features []struct {
			count
			Name       string
			Supported  bool
			Signatures []signature
		}
	}
	text, err := os.ReadFile(path)
	must(b, err)
	must(b, json.Unmarshal(text, &dialect))
	const property = "strings compare by their bytes" // which no statement can hold
	var names []string
	for _, f := range dialect.Features {
		used := f.Tries > 0 || slices.ContainsFunc(f.Signatures, func(s signature) bool { return s.Tries+s.Unguarded.Tries > 0 })
		if f.Supported && !used && f.Name != property {
			names = append(names, f.Name)
		}
	}
	return names
}
