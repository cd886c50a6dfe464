package web

import (
	"net/http"
	"time"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) startCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	duration, err := time.ParseDuration(formText(r, "duration"))
	if err != nil || duration < jobs.MinDuration || duration > jobs.MaxDuration {
		a.refuse(w, r, http.StatusUnprocessableEntity, "The campaign was not started",
			"Its length must be from one second to seven days, written like 90s, 5m or 8h.")
		return nil
	}
	return a.start(w, r, team, pathID(r), duration)
}

func (a *app) start(w http.ResponseWriter, r *http.Request, team storage.TeamID, targetID int64, duration time.Duration) error {
	id, err := a.queue.Start(r.Context(), team, targetID, "manual", duration)
	if err != nil {
		return err
	}
	redirect(w, r, view.CampaignPath(id))
	return nil
}

func (a *app) cancelCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if err := a.store.CancelCampaign(r.Context(), team, pathID(r)); err != nil {
		return err
	}
	redirect(w, r, view.CampaignPath(pathID(r)))
	return nil
}
