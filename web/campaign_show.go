package web

import (
	"net/http"

	"github.com/a-h/templ"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) listCampaigns(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	targetID, err := a.targetFilter(r, team)
	if err != nil {
		return err
	}
	campaigns, pager, err := paginate(r, func(part storage.Page) ([]storage.Campaign, error) {
		return a.store.Campaigns(r.Context(), team, targetID, part)
	})
	if err != nil {
		return err
	}
	a.render(w, r, http.StatusOK, view.Campaigns(a.frame(r), campaigns, pager))
	return nil
}

func (a *app) showCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderCampaign(w, r, team, view.Campaign)
}

func (a *app) showCampaignLive(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.renderCampaign(w, r, team, view.CampaignLive)
}

func (a *app) renderCampaign(w http.ResponseWriter, r *http.Request, team storage.TeamID,
	draw func(view.Frame, view.CampaignPage) templ.Component,
) error {
	campaign, err := a.store.Campaign(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	found, err := a.store.Bugs(r.Context(), team, storage.BugFilter{CampaignID: campaign.ID}, storage.Page{Limit: pageSize})
	if err != nil {
		return err
	}
	// A bug may have arrived between the two queries.
	campaign.Bugs = max(campaign.Bugs, len(found))
	page := view.CampaignPage{Campaign: campaign, Found: found}
	if campaign.Introduced > 0 {
		filter := storage.BugFilter{CampaignID: campaign.ID, Introduced: true}
		if page.New, err = a.store.Bugs(r.Context(), team, filter, storage.Page{Limit: pageSize}); err != nil {
			return err
		}
	}
	if page.Repository, err = a.store.Repository(r.Context(), team, campaign.TargetID); err != nil {
		return err
	}
	if page.Samples, err = a.store.Samples(r.Context(), team, campaign.ID); err != nil {
		return err
	}
	if page.ContainerLog, err = a.store.ContainerLog(r.Context(), team, campaign.ID); err != nil {
		return err
	}
	a.render(w, r, http.StatusOK, draw(a.frame(r), page))
	return nil
}
