package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tertium-db/tertium/targets/planted/internal/engine"
	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

// benchmark runs the trials and prints the figures. A missed goal is no error.
func benchmark(ctx context.Context, s settings, out, progress io.Writer) error {
	if s.out != "" {
		// Files of an earlier run would pass for this one's.
		if files, _ := os.ReadDir(s.out); len(files) > 0 {
			return fmt.Errorf("%s is not empty: remove it, or name another folder", s.out)
		}
		if err := os.MkdirAll(s.out, 0o755); err != nil {
			return err
		}
	}
	trials := plan(s)
	var (
		group    errgroup.Group
		mutex    sync.Mutex
		finished int
		failures []error
	)
	group.SetLimit(s.parallel)
	// The longest go first, so that the processes end together.
	for _, t := range slices.SortedStableFunc(slices.Values(trials), func(a, b *trial) int { return cmp.Compare(b.Duration, a.Duration) }) {
		group.Go(func() error {
			err := t.runInChild(ctx)
			if err == nil && s.out != "" {
				err = t.save(s.out)
			}
			mutex.Lock()
			defer mutex.Unlock()
			finished++
			if err != nil {
				t.Failure = strings.TrimSpace(t.Failure + " " + err.Error())
			}
			news := fmt.Sprintf("entries: %d", len(t.Entries))
			if t.Failure != "" {
				failures = append(failures, fmt.Errorf("%s, %s: %s", t.Method, t.Name, t.Failure))
				news = t.Failure
			}
			if ctx.Err() == nil {
				_, _ = fmt.Fprintf(progress, "[%d/%d] %s, %s: %s\n", finished, len(trials), t.Method, t.Name, news)
			}
			return ctx.Err()
		})
	}
	if group.Wait() != nil {
		return errors.New("interrupted")
	}
	text := fmt.Sprintf("SQLite %s, %d faults, seed %d, one worker a run, %d runs at once\n", engine.Version(), len(s.faults), s.seed, s.parallel)
	for _, method := range s.methods {
		text += report(method, s.faults, trials)
	}
	_, err := io.WriteString(out, text)
	return errors.Join(append(failures, err)...)
}

func plan(s settings) (trials []*trial) {
	for _, method := range s.methods {
		if slices.Contains(s.parts, partSingle) {
			for _, f := range s.faults {
				trials = append(trials, &trial{Method: method, Name: f.Name, Faults: f.Bit, Duration: s.duration, Seed: s.seed})
			}
		}
		if slices.Contains(s.parts, partAll) {
			trials = append(trials, &trial{Method: method, Name: partAll, Faults: fault.Union(s.faults), Duration: s.allDuration, Seed: s.seed})
		}
	}
	return trials
}

func (t *trial) fileName(i int) string { return fmt.Sprintf("%s-%s-%03d.sql", t.Method, t.Name, i+1) }

func (t *trial) save(folder string) error {
	for i, e := range t.Entries {
		text := fmt.Sprintf("-- Verdict: %s\n-- Found by %s after %.1f s. Features: %q\n%s", e.Verdict, e.Bug.Oracle, e.Seconds, e.Bug.Features, e.Bug.Reproducer)
		if err := os.WriteFile(filepath.Join(folder, t.fileName(i)), []byte(text), 0o644); err != nil {
			return err
		}
	}
	return nil
}
