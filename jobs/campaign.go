package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const (
	heartbeatInterval = time.Second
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
	errCancelled = errors.New("the campaign was cancelled")
	errStopped   = &sandbox.Failure{
		Cause:   causeWorkerStopped,
		Message: "The worker was shut down. What it had found is kept. Start the campaign again.",
	}
	errNoDocker = &sandbox.Failure{
		Cause:   causeNoDocker,
		Message: "No worker has a Docker engine, so no image can run. Start Docker, then start the campaign again.",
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
	if w.stopping.Err() != nil {
		return false, nil
	}
	if c.Image != "" && w.docker.Load() == nil {
		if fleet, err := w.store.Fleet(ctx); err != nil || fleet.Docker {
			return false, err
		}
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
	ctx, interrupt := context.WithCancelCause(job)
	defer interrupt(nil)
	defer context.AfterFunc(r.worker.stopping, func() { interrupt(errStopped) })()

	// The heart beats on while an interrupted campaign cleans up.
	alive, die := context.WithCancel(context.WithoutCancel(job))
	var heart sync.WaitGroup
	heart.Go(func() { r.beat(alive, interrupt) })
	defer heart.Wait()
	defer die()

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

func (r *run) beat(ctx context.Context, interrupt context.CancelCauseFunc) {
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		limited, cancel := context.WithTimeout(ctx, silence/3)
		cancelled, err := r.worker.store.Heartbeat(limited, r.team, r.campaign.ID)
		cancel()
		switch {
		case cancelled:
			interrupt(errCancelled)
		case errors.Is(err, storage.ErrNotFound):
			interrupt(err)
		}
	}
}

// verdict turns the end of a test into a state. Only a run that made valid checks is finished.
func (r *run) verdict(err error) (storage.CampaignState, storage.Failure) {
	failure, typed := errors.AsType[*sandbox.Failure](err)
	switch {
	case err == nil && r.validChecks > 0:
		return storage.Finished, storage.Failure{}
	case err == nil:
		failure = &sandbox.Failure{Cause: agent.NoValidCheck, Message: "The run made no valid check."}
	case errors.Is(err, errCancelled):
		return storage.Cancelled, storage.Failure{}
	case typed:
	case errors.Is(err, context.DeadlineExceeded):
		failure = &sandbox.Failure{Cause: causeOvertime, Message: fmt.Sprintf("The campaign ran out of time: %v.", err)}
	default:
		failure = &sandbox.Failure{Cause: agent.Other, Message: err.Error()}
	}
	return storage.Failed, cleanFailure(failure, r.target)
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
