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
	// overtime is what a leg may take beyond its length, to start the DBMS, replay the known bugs and
	// confirm the last findings. Pulling the image and judging the commit each get as much.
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
	errStopped  = errors.New("the worker was shut down")
	errOvertime = &sandbox.Failure{Cause: causeOvertime, Message: fmt.Sprintf("It took %v more than its length.", overtime)}

	workersFailed = storage.Failure{
		Cause:   string(agent.Other),
		Message: "Its workers failed several times in a row; the operator's log says why. What it had found is kept.",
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

// Timeout replaces River's one minute. Each step of a campaign has a shorter one of its own.
func (*campaignWorker) Timeout(*river.Job[campaignArgs]) time.Duration { return 2 * MaxDuration }

func (cw *campaignWorker) Work(ctx context.Context, job *river.Job[campaignArgs]) error {
	w := cw.worker
	if w.draining.Load() {
		return river.JobSnooze(turnInterval)
	}
	images, err := w.takesImages(ctx)
	if err != nil {
		return err
	}
	next, err := w.store.ClaimNext(ctx, storage.Ticket{JobID: job.ID, WorkerID: w.id, Images: images})
	switch {
	case errors.Is(err, storage.ErrNotFound):
		return nil
	case errors.Is(err, storage.ErrNotYet):
		return river.JobSnooze(turnInterval)
	case err != nil:
		return err
	}
	r := &run{worker: w, team: next.Team, hold: storage.Hold{Ref: next, JobID: job.ID}, log: w.log.With("campaign", next.ID)}
	// One that is not found was given to another worker, or deleted.
	return unlessGone(r.lead(ctx))
}

// run is a campaign that a worker has claimed.
type run struct {
	worker   *Worker
	team     storage.TeamID
	campaign storage.Campaign
	log      *slog.Logger
	target   storage.Target
	// hold is zero in a run that only does extra legs.
	hold storage.Hold
	// leg is the one under way.
	leg leg
	// validChecks is the latest count of all the legs.
	validChecks int64
	// review follows the replays of the known bugs, and gone holds those that this image lacks.
	review review
	gone   []int64
}

// lead runs the campaign for as long as it holds its slot, and stores what became of it.
func (r *run) lead(job context.Context) error {
	w := r.worker
	ctx, release := w.attend(job, errStopped, func(ctx context.Context) (storage.Orders, error) { return w.store.Beat(ctx, r.hold) })
	defer release()
	err := r.test(ctx)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	switch {
	case errors.Is(err, errImageAwaited):
		return r.awaitImage(job)
	case errors.Is(err, errStopped):
		return r.handBack(job, "Its worker was shut down. Waiting to go on")
	case errors.Is(err, errYielded):
		return r.handBack(job, "It gave way to another campaign. Waiting to go on")
	case platformFault(err) && !errors.Is(err, errCancelled):
		// Docker or the database failed it. That says nothing of the target, and is not for its team to read.
		r.log.Warn("campaign interrupted", "error", err)
		return persist(job, func(ctx context.Context) error { return w.store.Retry(ctx, r.hold, workersFailed, w.queue.ticket(ctx)) })
	}
	state, failure := r.verdict(err)
	r.log.Info("campaign ended", "state", state, "cause", failure.Cause)
	return persist(job, func(ctx context.Context) error { return w.store.Conclude(ctx, r.hold, state, failure) })
}

// platformFault reports whether an error is one that no failure of the campaign's own explains.
func platformFault(err error) bool {
	_, itsOwn := errors.AsType[*sandbox.Failure](err)
	return err != nil && !itsOwn
}

func (r *run) handBack(job context.Context, why string) error {
	r.log.Info("campaign handed back", "reason", why)
	if err := persist(job, func(ctx context.Context) error { return r.worker.store.HandBack(ctx, r.hold, why) }); err != nil {
		return err
	}
	return river.JobSnooze(0)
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
