package fuzz

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/internal/triage"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

const (
	// lookAgainRounds is how often the unsupported features get another try.
	lookAgainRounds = 500
	// Examining cases may cost this share of what the search has, and more for one that
	// no known bug explains. The first cases need not wait for the search to earn it.
	examineShare  = 0.4
	newCaseCredit = 60_000
)

// worker searches on one connection, and examines what it or the others found between
// its rounds. The first worker also calibrates.
type worker struct {
	run        *run
	rand       *rand.Rand
	link       *session.Link
	session    *session.Session
	evidence   learn.Evidence
	examiner   triage.Examiner
	calibrator *learn.Calibrator
	script     *script
	// credit is what the worker may still spend on examining, in queries.
	credit float64
	// lead is how much longer it has examined than searched. Counting queries can't tell that
	// where a restart or a CREATE TABLE costs as much as thousands of them.
	lead time.Duration
}

func newWorker(r *run, id int) *worker {
	w := &worker{
		run: r, rand: rand.New(rand.NewPCG(r.Seed, uint64(id))), //nolint:gosec // a seeded fuzzer, and id is small
		link: &session.Link{System: r.system, Recovery: r.Recovery}, script: r.log.script(),
	}
	w.session = &session.Session{
		Link: w.link, Timeout: r.Timeout,
		Printer: ast.Printer{AfterWrite: r.Hints.AfterWrite}, Report: r.inbox.Add,
	}
	if w.script != nil {
		w.session.Log = w.script.add
	}
	w.examiner = triage.Examiner{
		Inbox: &r.inbox, Link: w.link, Replayer: reproducer.Replayer{Timeout: r.Timeout},
		Preamble: r.Hints.Setup, Printer: w.session.Printer, Gate: &r.gate, Until: r.grace,
		CaseTime: min(max(r.Duration/10, 10*time.Second), 45*time.Second),
	}
	if r.LastDeath != nil {
		w.examiner.LastDeath = func(since time.Time) (triage.Death, bool) {
			death, ok := r.LastDeath(since)
			return triage.Death{Starved: death.Starved(), Log: death.Log}, ok
		}
	}
	if id == 0 {
		w.calibrator = r.learner.Calibrator()
	}
	return w
}

func (w *worker) work(ctx context.Context) error {
	err := w.search(ctx)
	if err == nil {
		w.run.enter(PhaseFinishing)
		err = w.finish(ctx)
	}
	if ctx.Err() != nil {
		err = nil // the caller ended the run, or another worker has the cause
	}
	if closeErr := w.link.Close(); closeErr != nil && !session.Broken(closeErr) {
		err = errors.Join(err, fmt.Errorf("remove the scratch database: %w", closeErr))
	}
	return err
}

func (w *worker) search(ctx context.Context) error {
	if err := w.prepare(ctx); err != nil {
		return err
	}
	// Even a run that calibration has used up makes a few checks.
	for round := 0; round == 0 || !w.run.over(w.run.count(oracle.Tally{}, false)); round++ {
		if err := w.step(ctx, w.round); err != nil {
			return err
		}
		if w.calibrator == nil || w.run.over(0) {
			continue
		}
		if round%lookAgainRounds == lookAgainRounds-1 {
			w.calibrator.LookAgain()
		}
		if w.calibrator.Pending() {
			if err := w.step(ctx, w.stint); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepare calibrates what the search can't do without, or waits for the worker that does.
func (w *worker) prepare(ctx context.Context) error {
	if w.calibrator == nil {
		select {
		case <-w.run.calibrated:
			w.link.Reached = true
			w.session.Internal, w.examiner.Replayer.Internal = w.run.classifier, w.run.classifier
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if err := w.attune(ctx); err != nil {
		return err
	}
	for w.calibrator.Essential(w.run.Dialect == nil) {
		if err := w.step(ctx, w.stint); err != nil {
			return err
		}
	}
	w.run.enter(PhaseSearching)
	close(w.run.calibrated)
	return nil
}

// attune finds out which signs of an internal error mean nothing on this DBMS.
func (w *worker) attune(ctx context.Context) error {
	conn, err := w.link.Empty(ctx)
	if err != nil {
		return err
	}
	w.run.classifier, err = w.run.classifier.Attune(ctx, conn, w.run.Timeout)
	w.session.Internal, w.examiner.Replayer.Internal = w.run.classifier, w.run.classifier
	if session.Broken(err) {
		w.link.Drop()
		return nil
	}
	return err
}

func (w *worker) stint(ctx context.Context) error { return w.calibrator.Stint(ctx, w.session) }

// step works on one database, and then examines cases as far as its credit goes.
func (w *worker) step(ctx context.Context, work func(context.Context) error) error {
	start := time.Now()
	w.run.gate.RLock()
	err := work(ctx)
	w.run.gate.RUnlock()
	w.lead = max(w.lead-time.Since(start), -2*w.examiner.CaseTime)
	w.script.flush()
	if err != nil && (!session.Broken(err) || w.link.Gone()) {
		return err
	}
	w.credit = min(w.credit+examineShare*float64(w.session.Cost), newCaseCredit)
	w.session.Cost = 0
	for more := true; more && w.credit > -newCaseCredit && w.lead < w.examiner.CaseTime && time.Now().Before(w.run.end); {
		var cost int
		start = time.Now()
		if cost, more, err = w.examiner.Next(ctx, w.run.learner.Profile, w.credit <= 0); err != nil {
			return err
		}
		w.credit, w.lead = w.credit-float64(cost), w.lead+time.Since(start)
	}
	return ctx.Err()
}

// finish examines the cases that no known bug explains, for as long as the grace lasts.
func (w *worker) finish(ctx context.Context) (err error) {
	for more := true; more && err == nil && time.Now().Before(w.run.grace); {
		_, more, err = w.examiner.Next(ctx, w.run.learner.Profile, true)
	}
	return err
}
