package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/storage"
)

// legArgs stands for one extra slot of a split campaign. Its job does leg after leg while slots are idle.
type legArgs struct {
	Team     storage.TeamID `json:"team"`
	Campaign int64          `json:"campaign"`
}

func (legArgs) Kind() string { return "leg" }

func (q *Queue) extraLeg(ctx context.Context, team storage.TeamID) storage.Enqueue {
	return func(tx pgx.Tx, id int64) (int64, error) { return q.insert(ctx, tx, campaignQueue, legArgs{team, id}) }
}

type legWorker struct {
	river.WorkerDefaults[legArgs]
	worker *Worker
}

func (*legWorker) Timeout(*river.Job[legArgs]) time.Duration { return 3 * overtime }

func (lw *legWorker) Work(ctx context.Context, job *river.Job[legArgs]) error {
	w, team := lw.worker, job.Args.Team
	campaign, err := w.store.Campaign(ctx, team, job.Args.Campaign)
	if err != nil || campaign.State.Ended() {
		return unlessGone(err)
	}
	if suits, err := w.suits(ctx, campaign.Image); err != nil {
		return err
	} else if !suits {
		return river.JobSnooze(turnInterval)
	}
	next, err := w.store.JoinCampaign(ctx, storage.Ref{Team: team, ID: campaign.ID}, w.id)
	if errors.Is(err, storage.ErrNotYet) {
		return river.JobSnooze(turnInterval)
	}
	if err != nil {
		return unlessGone(err)
	}
	r := &run{
		worker: w, team: team, campaign: campaign, leg: newLeg(next), validChecks: campaign.Stats.ValidChecks,
		log: w.log.With("campaign", campaign.ID, "leg", next.Number),
	}
	return r.assist(ctx)
}

// assist runs one extra leg. One that fails never fails the campaign, since the fault may be this
// worker's: its time goes back, and the campaign's own worker will meet the fault if it is the target's.
func (r *run) assist(job context.Context) error {
	ctx, release := r.worker.attend(job, errStopped, func(ctx context.Context) (storage.Orders, error) {
		return r.worker.store.BeatLeg(ctx, r.leg.Leg)
	})
	defer release()
	r.log.Info("extra leg started", "duration", r.leg.Duration)
	switch err := r.runExtraLeg(ctx); {
	case err == nil, errors.Is(err, storage.ErrNotFound):
	case ctx.Err() != nil:
		if err := unlessGone(r.endLeg(job, r.leg.searched())); err != nil {
			return err
		}
	default:
		// The cause alone, since River keeps a job's errors.
		failure := cleanFailure(failureOf(err), r.target)
		r.log.Warn("extra leg failed", "cause", failure.Cause, "error", failure.Message)
		return errors.Join(errors.New(failure.Cause), r.endLeg(job, 0))
	}
	return river.JobSnooze(0)
}

func (r *run) runExtraLeg(ctx context.Context) error {
	site, err := r.findSite(ctx)
	if err != nil {
		return err
	}
	task, err := r.task(ctx)
	if err != nil {
		return err
	}
	return r.runLeg(ctx, site, task)
}
