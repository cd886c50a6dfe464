package main

import (
	"context"
	"strings"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/planted/internal/engine"
	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

// verdict says what a reproducer shows.
type verdict struct {
	// Stray says why the planted faults don't explain it. It is empty if they do.
	Stray string
	// Faults names those that it is attributed to.
	Faults []string
}

const (
	strayUnpatched = "fails with no fault on: a false alarm, or a real bug of SQLite"
	strayPasses    = "passes with the faults on: a false alarm"
)

func (v verdict) String() string {
	switch {
	case v.Stray != "":
		return v.Stray
	case len(v.Faults) == 0:
		return "needs the faults, but no one of them"
	default:
		return strings.Join(v.Faults, " + ")
	}
}

// judge replays reproducers under different sets of faults.
type judge struct {
	faults   []fault.Fault
	hints    fuzz.Hints
	replayer reproducer.Replayer
}

func newJudge() (*judge, error) {
	faults, err := fault.All()
	if err != nil {
		return nil, err
	}
	preset, err := targets.LoadPreset("sqlite")
	if err != nil {
		return nil, err
	}
	internal, err := reproducer.NewClassifier(preset.InternalErrors)
	if err != nil {
		return nil, err
	}
	return &judge{faults, preset.Hints, reproducer.Replayer{Timeout: 5 * time.Second, Internal: internal}}, nil
}

// fails returns an error if the reproducer neither fails nor passes.
func (j *judge) fails(ctx context.Context, text string, on fault.Set) (bool, error) {
	file, err := reproducer.Parse(strings.NewReader(text))
	if err != nil {
		return false, err
	}
	outcome, err := j.replayer.Replay(ctx, engine.System{Faults: on}, file)
	return err == nil && outcome.Kind != "", err
}

// attribute names the faults of the set that each make the reproducer fail alone or,
// if none does, those without which it passes.
func (j *judge) attribute(ctx context.Context, text string, on fault.Set) verdict {
	switch failed, err := j.fails(ctx, text, 0); {
	case err != nil:
		return verdict{Stray: "can't be replayed with no fault on: " + oneLine(err.Error())}
	case failed:
		return verdict{Stray: strayUnpatched}
	}
	switch failed, err := j.fails(ctx, text, on); {
	case err != nil:
		return verdict{Stray: "can't be replayed with the faults on: " + oneLine(err.Error())}
	case !failed:
		return verdict{Stray: strayPasses}
	}
	var sufficient, necessary []string
	for _, f := range j.faults {
		if on&f.Bit == 0 {
			continue
		}
		if failed, _ := j.fails(ctx, text, f.Bit); failed {
			sufficient = append(sufficient, f.Name)
		} else if failed, err := j.fails(ctx, text, on&^f.Bit); err == nil && !failed {
			necessary = append(necessary, f.Name)
		}
	}
	if len(sufficient) > 0 {
		return verdict{Faults: sufficient}
	}
	return verdict{Faults: necessary}
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
