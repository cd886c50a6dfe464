package jobs

import (
	"context"
	"errors"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/storage"
)

// task returns the search of the leg under way. It starts from the bugs and the dialect that are known now.
func (r *run) task(ctx context.Context) (agent.Task, error) {
	store := r.worker.store
	options := &fuzz.Options{Duration: r.leg.Duration, Seed: r.campaign.Seed + uint64(r.leg.Number)}
	task := agent.Task{DSN: r.target.DSN, Fuzz: options}
	var err error
	if task.Preset, err = presetOf(r.target); err != nil {
		return task, err
	}
	if options.Known, err = store.KnownBugs(ctx, r.team, r.target.ID); err != nil {
		return task, err
	}
	if options.Forced, err = store.ForcedFeatures(ctx, r.team, r.target.ID); err != nil {
		return task, err
	}
	briefing, err := store.Briefing(ctx, r.leg.Ref)
	if errors.Is(err, storage.ErrNotFound) {
		briefing.Dialect, err = store.Dialect(ctx, r.team, r.target.ID)
	}
	if err != nil {
		return task, err
	}
	if r.gone == nil {
		r.gone = briefing.Gone
	}
	if briefing.Dialect != nil {
		if options.Dialect, err = fuzz.ParseDialect(briefing.Dialect); err != nil {
			r.log.Warn("learning the dialect again, since the saved one can't be read", "error", err)
			options.Dialect = nil
		}
	}
	return task, nil
}

// addReview has a task replay the known bugs first.
func (r *run) addReview(ctx context.Context, task *agent.Task) error {
	known, err := r.worker.store.Replayables(ctx, r.team, r.target.ID)
	r.review = planReview(task, known, r.campaign.Side)
	return err
}
