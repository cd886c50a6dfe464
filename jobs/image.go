package jobs

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const causeForbidden agent.Cause = "forbidden"

// imageRef names an image. With an ID, no other image of that name will do.
type imageRef struct{ name, id string }

// obtain returns the ID of an image that the team may run, and pulls it with the team's login if need be.
func (w *Worker) obtain(ctx context.Context, host *dockerHost, team storage.TeamID, want imageRef) (string, error) {
	c := &claim{worker: w, host: host, team: team}
	if want.id != "" {
		if id, err := c.byID(ctx, want.id); id != "" || err != nil {
			return id, err
		}
	}
	id, err := c.byName(ctx, want.name)
	if err == nil && want.id != "" && id != want.id {
		err = &sandbox.Failure{Cause: agent.NoImage, Message: fmt.Sprintf("The name %s now stands for another image.", want.name)}
	}
	return id, err
}

var errImageAwaited = errors.New("the image is not there yet")

// explainAbsence tells an image that may yet come from one that was waited for in vain.
func (r *run) explainAbsence(err error) error {
	failure, ok := errors.AsType[*sandbox.Failure](err)
	wait := r.campaign.WaitUntil.Sub(r.campaign.CreatedAt)
	switch {
	case !ok || failure.Cause != agent.NoImage || wait <= 0:
		return err
	case time.Now().Before(r.campaign.WaitUntil):
		return errImageAwaited
	}
	return &sandbox.Failure{Cause: agent.NoImage, Message: fmt.Sprintf("The image did not arrive within %v: %s", wait, failure.Message)}
}

// awaitImage frees the slot, and has the campaign look again: soon at first, and then more rarely.
func (r *run) awaitImage(job context.Context) error {
	pause := min(max(time.Since(r.campaign.CreatedAt)/10, turnInterval), 30*time.Second)
	why := fmt.Sprintf("Waiting for image %s, until %s", r.campaign.Image, r.campaign.WaitUntil.UTC().Format("15:04 UTC"))
	err := persist(job, func(ctx context.Context) error {
		return r.worker.store.PostponeCampaign(ctx, r.team, r.campaign.ID, pause, why)
	})
	if err != nil {
		return err
	}
	return river.JobSnooze(pause)
}
