package jobs

import (
	"context"
	"strconv"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

// test hands the target to an agent, and stores what it reports.
func (r *run) test(ctx context.Context) error {
	store := r.worker.store
	var err error
	if r.target, err = store.Target(ctx, r.team, r.campaign.TargetID); err != nil {
		return err
	}
	task, err := r.task(ctx)
	if err != nil {
		return err
	}
	site, err := r.worker.prepare(ctx, r.team, r.target, task.Preset)
	if err != nil {
		return err
	}
	if err := store.SaveStart(ctx, r.team, r.campaign.ID, r.target.Image, site.spec.Image, task.Fuzz.Dialect != nil); err != nil {
		return err
	}
	site.spec.Campaign = strconv.FormatInt(r.campaign.ID, 10)
	return site.run(ctx, task, func(event agent.Event) error { return r.record(ctx, event) })
}

func (r *run) task(ctx context.Context) (agent.Task, error) {
	options := &fuzz.Options{Duration: r.campaign.Duration, Seed: r.campaign.Seed}
	task := agent.Task{DSN: r.target.DSN, Fuzz: options}
	var err error
	if task.Preset, err = presetOf(r.target); err != nil {
		return task, err
	}
	if options.Known, err = r.worker.store.KnownBugs(ctx, r.team, r.target.ID); err != nil {
		return task, err
	}
	file, err := r.worker.store.Dialect(ctx, r.team, r.target.ID)
	if err != nil {
		return task, err
	}
	if file != nil {
		if options.Dialect, err = fuzz.ParseDialect(file); err != nil {
			r.log.Warn("learning the dialect again, since the saved one can't be read", "error", err)
			options.Dialect = nil
		}
	}
	if r.worker.config.adjust != nil {
		r.worker.config.adjust(&task)
	}
	return task, nil
}
