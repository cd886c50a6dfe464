package jobs

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const (
	// Connection tests have a queue of their own, so that none waits for a campaign.
	connectionQueue = "connection_tests"
	connectionSlots = 4
)

var errTestStopped = &sandbox.Failure{Cause: causeWorkerStopped, Message: "The worker was shut down. Test again."}

// steps gives the step that each of the agent's stages passes.
var steps = map[agent.Stage]storage.Step{
	agent.Started: storage.StepStarted, agent.Connected: storage.StepConnected,
	agent.Created: storage.StepCreated, agent.Answered: storage.StepAnswered,
}

// connectionArgs holds no secret: the worker reads those from the test's row.
type connectionArgs struct {
	Team storage.TeamID `json:"team"`
	Test int64          `json:"test"`
}

func (connectionArgs) Kind() string { return "connection_test" }

// TestConnection queues a connection test of these settings, and returns its ID.
// The target need not be saved.
func (q *Queue) TestConnection(ctx context.Context, team storage.TeamID, target storage.Target) (int64, error) {
	return q.store.CreateConnectionTest(ctx, team, target, func(tx pgx.Tx, id int64) (int64, error) {
		return q.insert(ctx, tx, connectionQueue, connectionArgs{Team: team, Test: id})
	})
}

type connectionWorker struct {
	river.WorkerDefaults[connectionArgs]

	worker *Worker
}

// Timeout leaves time to pull a large image.
func (*connectionWorker) Timeout(*river.Job[connectionArgs]) time.Duration { return overtime }

func (cw *connectionWorker) Work(ctx context.Context, job *river.Job[connectionArgs]) error {
	err := cw.work(ctx, job.Args)
	if errors.Is(err, storage.ErrNotFound) {
		return nil // it was cancelled, deleted or given up for lost
	}
	return err
}

func (cw *connectionWorker) work(job context.Context, args connectionArgs) error {
	w := cw.worker
	test, err := w.store.ConnectionTest(job, args.Team, args.Test)
	if err != nil || test.State != storage.Queued {
		return err
	}
	suits, err := w.suits(job, test.Image)
	if err != nil {
		return err
	}
	if !suits || !w.shares.take(args.Team) {
		return river.JobSnooze(turnInterval)
	}
	defer w.shares.free(args.Team)
	if err := w.store.ClaimConnectionTest(job, args.Team, test.ID); err != nil {
		return err
	}
	ctx, release := w.attend(job, errTestStopped, func(ctx context.Context) (orders storage.Orders, err error) {
		orders.Cancel, err = w.store.ConnectionTestHeartbeat(ctx, args.Team, test.ID)
		return orders, err
	})
	defer release()

	c := &connectionRun{worker: w, team: args.Team, test: test}
	err = c.probe(ctx)
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	state, failure := c.verdict(err)
	w.log.Info("connection test ended", "test", test.ID, "state", state, "cause", failure.Cause)
	return persist(job, func(ctx context.Context) error {
		return w.store.EndConnectionTest(ctx, c.team, test.ID, state, c.test.Passed, failure)
	})
}

// connectionRun is a connection test that a worker has claimed.
type connectionRun struct {
	worker *Worker
	team   storage.TeamID
	test   storage.ConnectionTest
}

func (c *connectionRun) probe(ctx context.Context) error {
	preset, err := presetOf(c.test.Target)
	if err != nil {
		return err
	}
	site, err := c.worker.prepare(ctx, c.team, c.test.Target, preset, imageRef{name: c.test.Image})
	if err != nil {
		return err
	}
	if err := c.pass(ctx, storage.StepPulled, ""); err != nil {
		return err
	}
	task := agent.Task{DSN: c.test.DSN, Preset: preset, Probe: true}
	if c.worker.config.adjust != nil {
		c.worker.config.adjust(&task)
	}
	return site.run(ctx, task, func(event agent.Event) error {
		switch {
		case event.Probe != nil:
			return c.pass(ctx, steps[event.Probe.Stage], event.Probe.Waiting)
		case event.Restart != nil:
			// A campaign would go on. A DBMS that can't survive these statements fails the test.
			death := event.Restart.Death
			return &sandbox.Failure{
				Cause: agent.Exited, Log: death.Log,
				Message: fmt.Sprintf("The DBMS's container ended with code %d during the test: see its log.", death.ExitCode),
			}
		}
		return nil
	})
}

func (c *connectionRun) pass(ctx context.Context, step storage.Step, waiting string) error {
	c.test.Passed = step
	waiting = head(hideEnv(waiting, secretEnv(c.test.Target)), maxMessage)
	return persist(ctx, func(ctx context.Context) error { return c.worker.store.SaveStep(ctx, c.team, c.test.ID, step, waiting) })
}

func (c *connectionRun) verdict(err error) (storage.CampaignState, storage.Failure) {
	switch {
	case err == nil:
		return storage.Finished, storage.Failure{}
	case errors.Is(err, errCancelled):
		return storage.Cancelled, storage.Failure{}
	}
	failure := failureOf(err)
	// A container that exits before it answers did not start, even if the agent's news came first.
	if failure.Cause == agent.Exited && c.test.Passed == storage.StepStarted {
		c.test.Passed = storage.StepPulled
	}
	return storage.Failed, cleanFailure(failure, c.test.Target)
}
