package jobs

import (
	"context"
	"fmt"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

// record stores one event. An error ends the campaign.
func (r *run) record(ctx context.Context, event agent.Event) error {
	switch {
	case event.Replay != nil:
		return r.recordReplay(ctx, *event.Replay)
	case event.Fuzz != nil:
		return r.recordNews(ctx, *event.Fuzz)
	case event.Result != nil:
		for _, bug := range event.Result.Bugs {
			if err := r.recordBug(ctx, bug); err != nil {
				return err
			}
		}
		if err := r.recordStats(ctx, cleanStats(event.Result.Stats)); err != nil {
			return err
		}
		return r.recordNews(ctx, fuzz.Event{Dialect: event.Result.Dialect})
	}
	return nil
}

func (r *run) recordNews(ctx context.Context, news fuzz.Event) error {
	switch {
	case news.Progress != nil:
		return r.recordProgress(ctx, cleanStats(*news.Progress))
	case news.Bug != nil:
		return r.recordBug(ctx, *news.Bug)
	case news.Dialect != nil:
		if r.leg.dialect = news.Dialect.Encode(); len(r.leg.dialect) > maxDialect {
			return brokeProtocol("a dialect of %d bytes", len(r.leg.dialect))
		}
		return r.shareDialect(ctx)
	}
	return nil
}

// shareDialect passes on what a leg has learned, once it has made a valid check:
// what was learned from a DBMS that refused everything would spoil the next campaign.
func (r *run) shareDialect(ctx context.Context) error {
	file, store := r.leg.dialect, r.worker.store
	if file == nil || r.leg.stats.ValidChecks == 0 {
		return nil
	}
	r.leg.dialect = nil
	return persist(ctx, func(ctx context.Context) error {
		// A branch's features would spoil the main branch's campaigns, so only its own later legs get them.
		if branch := r.campaign.Side != ""; branch || r.campaign.Workers > 1 {
			err := store.SaveBriefing(ctx, r.leg.Ref, storage.Briefing{Dialect: file, Gone: r.gone}, r.worker.queue.extraLeg(ctx, r.team))
			if err != nil || branch {
				return err
			}
		}
		return store.SaveLearned(ctx, r.team, r.target.ID, storage.Learned{File: file, Image: r.campaign.Image, ImageID: r.campaign.ImageID})
	})
}

func (r *run) recordBug(ctx context.Context, reported fuzz.Bug) error {
	bug, err := cleanBug(reported, r.target)
	if err != nil {
		return err
	}
	if key, filed := r.leg.bugs[bug.Key]; filed {
		bug.Key = key
		return persist(ctx, func(ctx context.Context) error { return r.worker.store.RecordLegBug(ctx, r.leg.Leg, bug) })
	}
	if len(r.leg.bugs) == maxBugs {
		return brokeProtocol("more than %d bugs", maxBugs)
	}
	return persist(ctx, func(ctx context.Context) error {
		key, err := r.worker.store.FileLegBug(ctx, r.leg.Leg, bug, r.gone)
		if err == nil {
			r.leg.bugs[bug.Key] = key
		}
		return err
	})
}

// brokeProtocol fails the campaign. Dropping the report instead could make it look clean.
func brokeProtocol(format string, args ...any) error {
	return &sandbox.Failure{Cause: agent.Died, Message: "The agent reported " + fmt.Sprintf(format, args...) + "."}
}
