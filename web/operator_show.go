package web

import (
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// renderOperator shows one of the operator's pages, under the totals that they share.
func (a *app) renderOperator(w http.ResponseWriter, r *http.Request, status int, page view.OperatorPage) error {
	totals, err := a.store.Totals(r.Context())
	if err == nil {
		a.render(w, r, status, page(a.frame(r), totals))
	}
	return err
}

func (a *app) listAllTeams(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	quota, err := a.store.DefaultQuota(r.Context())
	if err != nil {
		return err
	}
	return a.renderAllTeams(w, r, http.StatusOK, view.NewQuotaForm(quota))
}

func (a *app) renderAllTeams(w http.ResponseWriter, r *http.Request, status int, form view.QuotaForm) error {
	teams, pager, err := paginate(r, func(part storage.Page) ([]storage.TeamSummary, error) {
		return a.store.TeamSummaries(r.Context(), part)
	})
	if err != nil {
		return err
	}
	return a.renderOperator(w, r, status, view.AllTeams(teams, pager, form))
}

func (a *app) listWorkers(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	workers, err := a.store.Workers(r.Context())
	if err != nil {
		return err
	}
	return a.renderOperator(w, r, http.StatusOK, view.AllWorkers(workers))
}

func (a *app) listQueue(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	campaigns, pager, err := paginate(r, func(part storage.Page) ([]storage.OpenCampaign, error) {
		return a.store.OpenCampaigns(r.Context(), part)
	})
	if err != nil {
		return err
	}
	return a.renderOperator(w, r, http.StatusOK, view.WholeQueue(campaigns, pager))
}
