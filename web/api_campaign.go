package web

import (
	"math"
	"net/http"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

type campaignJSON struct {
	ID         int64                 `json:"id"`
	URL        string                `json:"url"`
	TargetID   int64                 `json:"target_id"`
	State      storage.CampaignState `json:"state"`
	Outcome    storage.Outcome       `json:"outcome"`
	Summary    string                `json:"summary"`
	Trigger    string                `json:"trigger"`
	Seconds    float64               `json:"seconds"`
	Workers    int                   `json:"workers"`
	Seed       uint64                `json:"seed"`
	Image      string                `json:"image"`
	ImageID    string                `json:"image_id,omitempty"`
	Commit     string                `json:"commit,omitempty"`
	Branch     string                `json:"branch,omitempty"`
	Request    int                   `json:"request,omitempty"`
	Gate       storage.Gate          `json:"gate,omitempty"`
	Bugs       int                   `json:"bugs"`
	NewBugs    int                   `json:"new_bugs"`
	Stats      fuzz.Stats            `json:"stats"`
	Cause      string                `json:"cause,omitempty"`
	ReplacedBy int64                 `json:"replaced_by,omitempty"`
	CreatedAt  time.Time             `json:"created_at"`
	StartedAt  *time.Time            `json:"started_at,omitempty"`
	EndedAt    *time.Time            `json:"ended_at,omitempty"`
}

func (a *app) campaignJSON(r *http.Request, c storage.Campaign) campaignJSON {
	return campaignJSON{
		ID: c.ID, URL: a.address(r, view.CampaignPath(c.ID)), TargetID: c.TargetID, State: c.State, Outcome: c.Outcome(), Summary: view.Summary(c),
		Trigger: c.Trigger, Seconds: c.Duration.Seconds(), Workers: c.Workers, Seed: c.Seed, Image: c.Image, ImageID: c.ImageID,
		Commit: c.SHA, Branch: c.Branch, Request: c.Request, Gate: c.Gate, Bugs: c.Bugs, NewBugs: c.Introduced, Stats: c.Stats,
		Cause: c.Cause, ReplacedBy: c.ReplacedBy, CreatedAt: c.CreatedAt, StartedAt: c.StartedAt, EndedAt: c.EndedAt,
	}
}

func (a *app) apiListCampaigns(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	targetID, err := queryNumber(r, "target", math.MaxInt64)
	if err != nil {
		return err
	}
	return writePage(w, r,
		func(part storage.Page) ([]storage.Campaign, error) {
			return a.store.Campaigns(r.Context(), team, targetID, part)
		},
		func(c storage.Campaign) campaignJSON { return a.campaignJSON(r, c) })
}

func (a *app) apiShowCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.writeCampaign(w, r, team, http.StatusOK, pathID(r))
}

func (a *app) apiCancelCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if err := a.store.CancelCampaign(r.Context(), team, pathID(r)); err != nil {
		return err
	}
	return a.apiShowCampaign(w, r, team)
}

func (a *app) writeCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID, status int, id int64) error {
	campaign, err := a.store.Campaign(r.Context(), team, id)
	if err == nil {
		writeJSON(w, status, a.campaignJSON(r, campaign))
	}
	return err
}
