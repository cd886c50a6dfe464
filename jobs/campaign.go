package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const (
	// overtime is what a campaign may take beyond its length: to pull the image,
	// start the DBMS, learn, and confirm the last findings.
	overtime = 30 * time.Minute
	// turnInterval is how often a campaign that must wait asks again.
	turnInterval = 2 * time.Second
)

// The causes of failure that the platform adds to the agent's.
const (
	causeNoDocker      agent.Cause = "no-docker"
	causeWorkerStopped agent.Cause = "worker-stopped"
	causeOvertime      agent.Cause = "overtime"
)

var (
	errStopped = &sandbox.Failure{
		Cause:   causeWorkerStopped,
		Message: "The worker was shut down. What it had found is kept. Start the campaign again.",
	}
	errNoDocker = &sandbox.Failure{
		Cause:   causeNoDocker,
		Message: "No worker has a Docker engine, so no image can run. Start Docker, then try again.",
	}
)

type campaignWorker struct {
	river.WorkerDefaults[campaignArgs]

	worker *Worker
}

// Timeout replaces River's one minute. It is finite, or River would never rescue the job.
func (*campaignWorker) Timeout(job *river.Job[campaignArgs]) time.Duration {
	return job.Args.Duration + overtime
}

func (cw *campaignWorker) Work(ctx context.Context, job *river.Job[campaignArgs]) error {
	w, team := cw.worker, job.Args.Team
	campaign, err := w.store.Campaign(ctx, team, job.Args.Campaign)
	if errors.Is(err, storage.ErrNotFound) || err == nil && campaign.State != storage.Queued {
		return nil
	}
	if err != nil {
		return err
	}
	claimed, err := w.claim(ctx, team, campaign)
	if err != nil {
		return err
	}
	if !claimed {
		return river.JobSnooze(turnInterval)
	}
	r := &run{worker: w, team: team, campaign: campaign, log: w.log.With("campaign", campaign.ID)}
	return r.do(ctx)
}

// claim takes a campaign, unless it must wait its turn or another worker suits it better.
func (w *Worker) claim(ctx context.Context, team storage.TeamID, c storage.Campaign) (bool, error) {
	if suits, err := w.suits(ctx, c.Image); !suits {
		return false, err
	}
	return w.store.ClaimCampaign(ctx, team, c.ID, w.id)
}

// run is a campaign that a worker has claimed.
type run struct {
	worker   *Worker
	team     storage.TeamID
	campaign storage.Campaign
	log      *slog.Logger
	target   storage.Target
	// validChecks is the latest count that the agent gave.
	validChecks int64
	// bugs holds the keys that the agent has reported.
	bugs map[string]bool
}

// do runs the campaign and stores how it ended.
func (r *run) do(job context.Context) error {
	r.log.Info("campaign started", "target", r.campaign.TargetID, "duration", r.campaign.Duration)
	ctx, release := r.worker.attend(job, errStopped, func(ctx context.Context) (bool, error) {
		return r.worker.store.Heartbeat(ctx, r.team, r.campaign.ID)
	})
	defer release()

	err := r.test(ctx)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	state, failure := r.verdict(err)
	r.log.Info("campaign ended", "state", state, "cause", failure.Cause, "bugs", len(r.bugs))
	err = persist(job, func(ctx context.Context) error {
		return r.worker.store.EndCampaign(ctx, r.team, r.campaign.ID, state, failure)
	})
	if errors.Is(err, storage.ErrNotFound) {
		return nil // it was given up for lost, and stays so
	}
	return err
}

// verdict turns the end of a test into a state. Only a run that made valid checks is finished.
func (r *run) verdict(err error) (storage.CampaignState, storage.Failure) {
	switch {
	case err == nil && r.validChecks > 0:
		return storage.Finished, storage.Failure{}
	case err == nil:
		err = &sandbox.Failure{Cause: agent.NoValidCheck, Message: "The run made no valid check."}
	case errors.Is(err, errCancelled):
		return storage.Cancelled, storage.Failure{}
	}
	return storage.Failed, cleanFailure(failureOf(err), r.target)
}

// failureOf gives any error a cause.
func failureOf(err error) *sandbox.Failure {
	if failure, ok := errors.AsType[*sandbox.Failure](err); ok {
		return failure
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return &sandbox.Failure{Cause: causeOvertime, Message: fmt.Sprintf("It ran out of time: %v.", err)}
	}
	return &sandbox.Failure{Cause: agent.Other, Message: err.Error()}
}

// persist makes a write that matters even if the campaign was interrupted, and
// tries again while the database restarts. Every such write may be made twice.
func persist(ctx context.Context, write func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), silence)
	defer cancel()
	for {
		err := write(ctx)
		if err == nil || errors.Is(err, storage.ErrNotFound) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(500 * time.Millisecond):
		}
	}
}
