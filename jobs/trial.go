package jobs

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/storage"
)

type trialArgs struct {
	Team  storage.TeamID `json:"team"`
	Trial int64          `json:"trial"`
}

func (trialArgs) Kind() string { return "trial" }

// Try queues a replay of a bug on an image, which is empty for the built-in SQLite. It waits for no campaign.
func (q *Queue) Try(ctx context.Context, team storage.TeamID, bugID int64, image string) error {
	return q.store.CreateTrial(ctx, team, bugID, image, func(tx pgx.Tx, id int64) (int64, error) {
		return q.insert(ctx, tx, connectionQueue, trialArgs{team, id})
	})
}

type trialWorker struct {
	river.WorkerDefaults[trialArgs]

	worker *Worker
}

func (*trialWorker) Timeout(*river.Job[trialArgs]) time.Duration { return overtime }

func (tw *trialWorker) Work(job context.Context, j *river.Job[trialArgs]) error {
	w, team := tw.worker, j.Args.Team
	trial, err := w.store.Trial(job, team, j.Args.Trial)
	if err != nil {
		return unlessGone(err)
	}
	bug, err := w.store.Bug(job, team, trial.BugID)
	if err != nil {
		return unlessGone(err)
	}
	target, err := w.store.Target(job, team, bug.TargetID)
	if err != nil {
		return unlessGone(err)
	}
	suits, err := w.suits(job, trial.Image)
	if err != nil {
		return err
	}
	if !suits || !w.shares.take(team) {
		return river.JobSnooze(turnInterval)
	}
	defer w.shares.free(team)
	ctx, release := w.untilStopped(job)
	defer release()
	result, detail := w.try(ctx, team, target, bug, trial.Image)
	if w.stopping.Err() != nil {
		return river.JobSnooze(roundInterval)
	}
	return unlessGone(persist(job, func(ctx context.Context) error { return w.store.EndTrial(ctx, team, trial.ID, result, detail) }))
}

func (w *Worker) try(ctx context.Context, team storage.TeamID, target storage.Target, bug storage.Bug, image string) (storage.TrialResult, string) {
	var task agent.Task
	if !addReplay(&task, bug.Reproducer, agent.Step{Runs: runsFor(storage.Replayable{Flaky: bug.Failures < bug.Replays})}) {
		return storage.TrialUntested, "The reproducer can't be read."
	}
	answers, err := w.replayOn(ctx, team, target, imageRef{name: image}, task)
	switch {
	case len(answers) == 0:
		return storage.TrialUntested, head(SecretHider(target)(fmt.Sprint(err)), maxMessage)
	case answers[0].Failed():
		outcome, _ := cleanEvidence(answers[0], target)
		return storage.TrialFailed, fmt.Sprintf("%s at line %d.", strings.ReplaceAll(string(outcome.Kind), "-", " "), outcome.Line)
	case answers[0].Held():
		return storage.TrialPassed, fmt.Sprintf("%d runs in a row passed.", task.Plan[0].Runs)
	}
	return storage.TrialUntested, head(SecretHider(target)(answers[0].Error), maxMessage)
}
