package fuzz

import (
	"context"
	"fmt"
	"math"

	"github.com/tertium-db/tertium/fuzz/internal/gen"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
)

const (
	// A round is one database. It is changed a little after every stretch of checks.
	roundChecks   = 2000
	stretchChecks = 250
	// depthChecks is how many checks a cold start makes at each depth below the full one.
	depthChecks = 300
)

// round builds a database and checks queries on it.
func (w *worker) round(ctx context.Context) error {
	profile := w.run.learner.Profile()
	depth, length := gen.FullDepth, int64(roundChecks)
	if checks := w.run.count(oracle.Tally{}, false); w.run.Dialect == nil && checks < (gen.FullDepth-1)*depthChecks {
		depth, length = 1+int(checks/depthChecks), depthChecks
	}
	oracles := w.oracles(profile)
	if len(oracles.Choices) == 0 {
		return fmt.Errorf("%w: the DBMS lacks what the chosen oracles need", ErrNoValidCheck)
	}
	if err := w.session.Reset(ctx, profile.Traits); err != nil {
		return err
	}
	w.evidence.Use(profile)
	defer w.run.learner.Merge(&w.evidence)
	r := &oracle.Round{
		Gen: gen.New(w.rand, profile, &w.session.Model, depth), Session: w.session, Evidence: &w.evidence,
		Avoid: w.run.inbox.Avoider(w.rand),
	}
	for _, s := range w.run.Hints.Settings {
		r.Settings = append(r.Settings, oracle.Setting(s))
	}
	built, err := r.Build(ctx)
	// Batches are counted too, since on some databases an oracle finds nothing to check.
	for done, batches, stretch := int64(0), int64(0), int64(0); built && err == nil && done < length && batches < length/4; batches++ {
		err = oracles.Pick(w.rand).Search(ctx, r)
		done, stretch = done+r.Tally.Checks, stretch+r.Tally.Checks
		total := w.run.count(r.Tally, depth == gen.FullDepth)
		if r.Tally = (oracle.Tally{}); w.run.over(total) && done > 0 {
			break
		}
		if err == nil && stretch >= stretchChecks {
			stretch, err = 0, r.Change(ctx)
		}
	}
	return err
}

// oracles weighs the usable ones: up for each bug that one found, and down for its duplicates.
func (w *worker) oracles(profile *learn.Profile) *learn.Table[*oracle.Oracle] {
	table := &learn.Table[*oracle.Oracle]{}
	for _, o := range w.run.oracles {
		if o.Usable(profile) {
			bugs, duplicates := w.run.inbox.Yield(o.Name)
			pay := math.Sqrt(float64(1+bugs) / (1 + float64(duplicates)/20))
			table.Add(o, o.Share*float32(min(max(pay, 0.4), 3)))
		}
	}
	return table
}
