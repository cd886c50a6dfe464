package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets/planted/internal/engine"
	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

// trialVariable hands a trial to a child process.
const trialVariable = "TERTIUM_PLANTED_TRIAL"

// trial is one run of the fuzzer, and what came of it.
type trial struct {
	Method string
	// Name is the fault's, or partAll.
	Name     string
	Faults   fault.Set
	Duration time.Duration
	Seed     uint64

	Checks int64
	// Entries are in the order in which they were first reported.
	Entries []entry
	// Failure says why the trial didn't run to its end.
	Failure string
}

// entry is one bug as the fuzzer reported it.
type entry struct {
	Bug     fuzz.Bug
	Seconds float64
	Verdict verdict
}

// runInChild gives the trial a process of its own: trials then share no collector,
// and a crash in C costs only one.
func (t *trial) runInChild(ctx context.Context) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	request, err := json.Marshal(t)
	if err != nil {
		return err
	}
	child := exec.CommandContext(ctx, self)
	child.Env = append(os.Environ(), trialVariable+"="+string(request))
	var log bytes.Buffer
	child.Stderr = &log
	answer, err := child.Output()
	if err != nil {
		return fmt.Errorf("the process ended with %w: %.2000s", err, &log)
	}
	return json.Unmarshal(answer, t)
}

// serveTrial returns at once, unless this process is runInChild's.
func serveTrial() {
	request, ok := os.LookupEnv(trialVariable)
	if !ok {
		return
	}
	var t trial
	err := json.Unmarshal([]byte(request), &t)
	if err == nil {
		err = t.run(context.Background())
	}
	if err != nil {
		t.Failure = err.Error()
	}
	if err := json.NewEncoder(os.Stdout).Encode(t); err != nil {
		os.Exit(2)
	}
	os.Exit(0)
}

func (t *trial) run(ctx context.Context) error {
	j, err := newJudge()
	if err != nil {
		return err
	}
	start, seconds := time.Now(), map[string]float64{}
	result, err := fuzz.Run(ctx, engine.System{Faults: t.Faults}, fuzz.Config{
		Options: fuzz.Options{Duration: t.Duration, Workers: 1, Seed: t.Seed, Baseline: t.Method == methodPaper, Hints: j.hints},
		OnEvent: func(event fuzz.Event) {
			if event.Bug != nil && seconds[event.Bug.Key] == 0 {
				seconds[event.Bug.Key] = time.Since(start).Seconds()
			}
		},
	})
	t.Checks = result.Stats.Checks
	end := time.Since(start).Seconds()
	for _, bug := range result.Bugs {
		t.Entries = append(t.Entries, entry{Bug: bug, Seconds: cmp.Or(seconds[bug.Key], end), Verdict: j.attribute(ctx, bug.Reproducer, t.Faults)})
	}
	slices.SortStableFunc(t.Entries, func(a, b entry) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return err
}
