package jobs

import (
	"context"
	"errors"
	"slices"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

// presence is what a replay says about a bug in an image.
type presence int

const (
	unknown presence = iota
	present
	absent
)

// replayOn has a task's reproducers replayed on one of a target's images. It returns the answers that
// came, in order, also with an error. That is a *sandbox.Failure if the image is gone or won't run.
func (w *Worker) replayOn(ctx context.Context, team storage.TeamID, target storage.Target, image imageRef, task agent.Task) ([]agent.Replayed, error) {
	var err error
	if task.Preset, err = presetOf(target); err != nil {
		return nil, err
	}
	site, err := w.prepare(ctx, team, target, task.Preset, image)
	if err != nil {
		return nil, err
	}
	task.DSN = target.DSN
	var answers []agent.Replayed
	err = site.run(ctx, task, func(event agent.Event) error {
		if event.Replay != nil {
			answers = append(answers, *event.Replay)
		}
		return nil
	})
	return answers, err
}

// probe finds out which of the bugs an image has. It knows nothing of an image that is gone or won't
// start; an error is the worker's own. An image that refuses a bug's SQL does not have that bug.
func (w *Worker) probe(ctx context.Context, team storage.TeamID, target storage.Target, image imageRef, bugs []storage.Replayable) ([]presence, error) {
	found := make([]presence, len(bugs))
	var task agent.Task
	var asked []int
	for i, bug := range bugs {
		if addReplay(&task, bug.Reproducer, agent.Step{Runs: runsFor(bug)}) {
			asked = append(asked, i)
		}
	}
	if len(asked) == 0 || image.name == "" {
		return found, nil
	}
	answers, err := w.replayOn(ctx, team, target, image, task)
	if failure, ok := errors.AsType[*sandbox.Failure](err); ok && !slices.Contains([]agent.Cause{causeNoDocker, agent.NoRuntime, agent.Died}, failure.Cause) {
		err = ctx.Err()
	}
	for n, answer := range answers {
		if i := asked[n]; shows(answer, bugs[i].Kind) {
			found[i] = present
		} else if answer.Held() || answer.Refused {
			found[i] = absent
		}
	}
	return found, err
}
