package jobs

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

// leg is one run of an agent.
type leg struct {
	storage.Leg
	// stats are the figures that were stored last.
	stats fuzz.Stats
	// bugs holds, for each key that the agent has reported, the one that it is stored under.
	bugs map[string]string
	// dialect is one that has yet to be passed on.
	dialect []byte
}

func newLeg(l storage.Leg) leg { return leg{Leg: l, bugs: map[string]string{}} }

// test searches what is left of a campaign's length, and then judges its commit.
func (r *run) test(ctx context.Context) (err error) {
	if r.campaign, err = r.worker.store.AimCampaign(ctx, r.team, r.hold.ID); err != nil {
		return err
	}
	r.validChecks = r.campaign.Stats.ValidChecks
	site, err := r.findSite(ctx)
	if err != nil {
		return r.explainAbsence(err)
	}
	r.log.Info("campaign started", "target", r.target.ID, "duration", r.campaign.Duration)
	site.spec.OnLog = func(log string) { r.recordLog(ctx, log) }
	err = r.search(ctx, site)
	if !r.campaign.Gated || ctx.Err() != nil || platformFault(err) {
		return err
	}
	// A bug that was found counts even if the campaign could not go on.
	return cmp.Or(err, within(ctx, 0, func(ctx context.Context) error { return r.judge(ctx, err == nil && r.validChecks > 0) }))
}

// within fails a step of a campaign that goes on for too long beyond its length.
func within(ctx context.Context, length time.Duration, step func(context.Context) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, length+overtime, errOvertime)
	defer cancel()
	err := step(ctx)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// findSite finds the campaign's image. All its legs test the very same one.
func (r *run) findSite(ctx context.Context) (s site, err error) {
	if r.target, err = r.worker.store.Target(ctx, r.team, r.campaign.TargetID); err != nil {
		return s, err
	}
	preset, err := presetOf(r.target)
	if err != nil {
		return s, err
	}
	err = within(ctx, 0, func(ctx context.Context) (err error) {
		s, err = r.worker.prepare(ctx, r.team, r.target, preset, imageRef{r.campaign.Image, r.campaign.ImageID})
		return err
	})
	r.campaign.ImageID, s.spec.Campaign = s.spec.Image, strconv.FormatInt(r.campaign.ID, 10)
	return s, err
}

// search runs legs until the campaign has had its length. It needs no other worker, and only waits for the legs that they have begun.
func (r *run) search(ctx context.Context, site site) error {
	for first := true; ; {
		next, err := r.worker.store.BeginLeg(ctx, r.hold, r.worker.id)
		switch {
		case errors.Is(err, storage.ErrNotYet):
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(heartbeatInterval / 2):
				continue
			}
		case err != nil || next.Duration == 0:
			return err
		}
		r.leg = newLeg(next)
		task, err := r.task(ctx)
		if err == nil && first {
			first, err = false, r.open(ctx, &task)
		}
		if err == nil {
			err = r.runLeg(ctx, site, task)
		}
		if err != nil {
			return err
		}
	}
}

// open records a campaign's start on this worker, and has its first task there replay the known bugs.
func (r *run) open(ctx context.Context, task *agent.Task) error {
	if err := r.addReview(ctx, task); err != nil {
		return err
	}
	c := r.campaign
	return r.worker.store.SaveStart(ctx, r.team, c.ID, c.Image, c.ImageID, c.Warm || r.leg.Number == 0 && task.Fuzz.Dialect != nil)
}

// tailLeg is a leg too short to prove, by making no valid check, that the DBMS is broken.
const tailLeg = 10 * time.Second

// runLeg hands a task to an agent, stores what it reports, and counts the leg as searched if it reaches its end.
func (r *run) runLeg(ctx context.Context, site site, task agent.Task) error {
	if r.worker.config.adjust != nil {
		r.worker.config.adjust(&task)
	}
	err := within(ctx, r.leg.Duration, func(ctx context.Context) error {
		return site.run(ctx, task, func(event agent.Event) error { return r.record(ctx, event) })
	})
	if failure, ok := errors.AsType[*sandbox.Failure](err); ok && failure.Cause == agent.NoValidCheck && r.validChecks > 0 && r.leg.Duration < tailLeg {
		err = nil
	}
	if err != nil {
		return err
	}
	return r.endLeg(ctx, max(r.leg.Duration, r.leg.searched()))
}

func (l leg) searched() time.Duration { return time.Duration(l.stats.Seconds * float64(time.Second)) }

func (r *run) endLeg(ctx context.Context, searched time.Duration) error {
	return persist(ctx, func(ctx context.Context) error { return r.worker.store.EndLeg(ctx, r.leg.Leg, searched) })
}
