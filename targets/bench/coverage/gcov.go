package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

type function struct {
	Name string `json:"name"`
	// Start is its first line in the amalgamation.
	Start      int `json:"start"`
	Lines      int `json:"lines"`
	Unexecuted int `json:"unexecuted"`
}

// gcovLine is a line that has code, in gcov's JSON.
type gcovLine struct {
	Number   int    `json:"line_number"`
	Count    int64  `json:"count"`
	Function string `json:"function_name"`
}

// measure has gcov read the counts. If listing names a file, the annotated source goes there.
func measure(ctx context.Context, built, counts, listing string) (report, error) {
	object, err := os.ReadFile(filepath.Join(built, objectFile))
	if err != nil {
		return report{}, err
	}
	stem := filepath.Join(counts, string(object))
	if err := os.Symlink(filepath.Join(built, notesFile), stem+".gcno"); err != nil {
		return report{}, fmt.Errorf("the replay left no counts: %w", err)
	}
	output, err := gcov(ctx, "--json-format", stem+".gcda")
	if err != nil {
		return report{}, err
	}
	var parsed struct {
		Files []struct {
			File  string     `json:"file"`
			Lines []gcovLine `json:"lines"`
		} `json:"files"`
	}
	if err := json.Unmarshal(output, &parsed); err != nil {
		return report{}, fmt.Errorf("read gcov's output: %w", err)
	}
	for _, file := range parsed.Files {
		if filepath.Base(file.File) == amalgamation {
			return summarize(file.Lines), list(ctx, stem, listing)
		}
	}
	return report{}, errors.New("gcov reports nothing on " + amalgamation)
}

func summarize(lines []gcovLine) (r report) {
	index := map[string]int{}
	for _, line := range lines {
		i, known := index[line.Function]
		if !known {
			i, index[line.Function] = len(r.Functions), len(r.Functions)
			r.Functions = append(r.Functions, function{Name: line.Function, Start: line.Number})
		}
		r.Lines++
		r.Functions[i].Lines++
		if line.Count > 0 {
			r.Executed++
		} else {
			r.Functions[i].Unexecuted++
		}
	}
	slices.SortStableFunc(r.Functions, func(a, b function) int { return cmp.Compare(b.Unexecuted, a.Unexecuted) })
	return r
}

func list(ctx context.Context, stem, listing string) error {
	if listing == "" {
		return nil
	}
	text, err := gcov(ctx, stem+".gcda")
	if err != nil {
		return err
	}
	return os.WriteFile(listing, text, 0o600)
}

func gcov(ctx context.Context, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, "gcov", append([]string{"--stdout"}, args...)...)
	// The notes name the source relative to the driver's folder.
	source := exec.CommandContext(ctx, "go", "list", "-C", moduleFolder(), "-m", "-f", "{{.Dir}}", "github.com/mattn/go-sqlite3")
	source.Stderr, cmd.Stderr = os.Stderr, os.Stderr
	dir, err := source.Output()
	if err != nil {
		return nil, fmt.Errorf("find the driver's source: %w", err)
	}
	cmd.Dir = string(bytes.TrimSpace(dir))
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("gcov: %w", err)
	}
	return output, nil
}
