package web

import (
	"cmp"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const maxQuota = 1_000_000

func (a *app) showOwnQuota(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	standing, err := a.store.Standing(r.Context(), team)
	if err == nil {
		a.render(w, r, http.StatusOK, view.OwnQuota(a.frame(r), standing))
	}
	return err
}

func readQuotaForm(r *http.Request) (view.QuotaForm, storage.Quota) {
	form := view.QuotaForm{Slots: formText(r, "slots"), Hours: formText(r, "hours")}
	read := func(field, text string) int {
		n := parseID(cmp.Or(text, "0"))
		if n < 0 || n > maxQuota {
			form.Problems.Add(field, "Write a whole number up to 1,000,000, or nothing for no limit.")
		}
		return int(n)
	}
	quota := storage.Quota{Slots: read("slots", form.Slots), Hours: read("hours", form.Hours)}
	return form, quota
}

func (a *app) saveDefaultQuota(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	form, quota := readQuotaForm(r)
	if form.Problems != nil {
		return a.renderAllTeams(w, r, http.StatusUnprocessableEntity, form)
	}
	err := a.store.SetDefaultQuota(r.Context(), quota)
	if err == nil {
		a.flash(r, "The default quota is saved.")
		redirect(w, r, view.OperatorPath)
	}
	return err
}

func (a *app) showAnyTeam(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	team, err := a.store.TeamSummary(r.Context(), storage.TeamID(pathID(r)))
	if err != nil {
		return err
	}
	return a.renderAnyTeam(w, r, http.StatusOK, team, view.NewQuotaForm(team.Quota))
}

func (a *app) renderAnyTeam(w http.ResponseWriter, r *http.Request, status int, team storage.TeamSummary, form view.QuotaForm) error {
	roster, err := a.store.Roster(r.Context(), team.ID)
	if err == nil {
		a.render(w, r, status, view.AnyTeam(a.frame(r), team, roster, form))
	}
	return err
}

func (a *app) saveTeamQuota(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	team, err := a.store.TeamSummary(r.Context(), storage.TeamID(pathID(r)))
	if err != nil {
		return err
	}
	switch form, quota := readQuotaForm(r); {
	case formChecked(r, "default"):
		err = a.store.ClearQuota(r.Context(), team.ID)
	case form.Problems != nil:
		return a.renderAnyTeam(w, r, http.StatusUnprocessableEntity, team, form)
	default:
		err = a.store.SetQuota(r.Context(), team.ID, quota)
	}
	if err == nil {
		a.flash(r, "The quota is saved.")
		redirect(w, r, view.AnyTeamPath(team.ID))
	}
	return err
}
