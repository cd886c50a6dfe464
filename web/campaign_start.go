package web

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) startCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	var problems view.Problems
	duration := readLength(&problems, "Its length", formText(r, "duration"))
	workers := readWorkers(&problems, formText(r, "workers"))
	if problems != nil {
		a.refuse(w, r, http.StatusUnprocessableEntity, "The campaign was not started", problems[0].Message)
		return nil
	}
	return a.launch(w, r, team, storage.NewCampaign{TargetID: pathID(r), Duration: duration, Workers: workers})
}

// readWorkers reads the field "workers", which may be left out.
func readWorkers(problems *view.Problems, text string) int {
	workers, err := strconv.Atoi(cmp.Or(text, "1"))
	if err != nil || workers < 1 || workers > jobs.MaxWorkers {
		problems.Add("workers", fmt.Sprintf("The workers must be a whole number from 1 to %d.", jobs.MaxWorkers))
	}
	return workers
}

// readLength reads the field "duration", a campaign's length.
func readLength(problems *view.Problems, label, text string) time.Duration {
	duration, err := parseDuration(text)
	if err != nil || duration < jobs.MinDuration || duration > jobs.MaxDuration {
		problems.Add("duration", label+" must be from one second to seven days, written like 90s, 5m or 8h.")
	}
	return duration
}

// parseDuration also takes a length as the pages write it: "1 h 30 min".
func parseDuration(text string) (time.Duration, error) {
	return time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(strings.ToLower(text)))
}

// rerunCampaign tests what a campaign tested, once more.
func (a *app) rerunCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	old, err := a.store.Campaign(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	again := storage.NewCampaign{TargetID: old.TargetID, Duration: old.Duration, Side: old.Side, Workers: old.Workers}
	if old.Pinned {
		again.Image = old.Image
	}
	if old.Gated {
		again.Change = &storage.Change{Revision: old.Revision, Again: true}
	}
	return a.launch(w, r, team, again)
}

// launch queues a campaign that a person asked for, and shows it.
func (a *app) launch(w http.ResponseWriter, r *http.Request, team storage.TeamID, c storage.NewCampaign) error {
	c.Trigger, c.Seed = "manual", jobs.NewSeed()
	id, err := a.queue.Launch(r.Context(), team, c)
	if err == nil {
		redirect(w, r, view.CampaignPath(id))
	}
	return err
}

func (a *app) cancelCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if err := a.store.CancelCampaign(r.Context(), team, pathID(r)); err != nil {
		return err
	}
	redirect(w, r, view.CampaignPath(pathID(r)))
	return nil
}
