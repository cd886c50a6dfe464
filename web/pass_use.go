package web

import (
	"cmp"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// PassPath is the path at which the secret of a storage.Pass is used.
func PassPath(secret string) string { return view.WelcomePath(secret) }

func (a *app) welcomePage(r *http.Request) (view.WelcomePage, error) {
	page := view.WelcomePage{Token: r.FormValue("token"), Account: view.Account{Email: formText(r, "email"), Team: formText(r, "team")}}
	pass, err := a.store.FindPass(r.Context(), page.Token)
	page.Operator = pass.Kind != storage.TeamPass
	return page, err
}

func (a *app) showWelcome(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	page, err := a.welcomePage(r)
	if err == nil {
		a.render(w, r, http.StatusOK, view.Welcome(a.visitorFrame(r), page))
	}
	return err
}

func (a *app) usePass(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	page, err := a.welcomePage(r)
	if err != nil {
		return err
	}
	if member(r) == nil {
		err = a.signUpWithForm(w, r, &page.Account, page.Token)
	} else {
		err = a.usePassLoggedIn(r, &page)
	}
	switch {
	case err != nil:
		return err
	case page.Problems != nil:
		a.render(w, r, refusalStatus(w), view.Welcome(a.frame(r), page))
	case page.Operator:
		a.flash(r, "You are now an operator of this Tertium.")
		redirect(w, r, view.OperatorPath)
	default:
		redirect(w, r, "/inbox")
	}
	return nil
}

func (a *app) usePassLoggedIn(r *http.Request, page *view.WelcomePage) error {
	var name string
	if !page.Operator {
		if checkLine(&page.Problems, "team", "The team name", page.Team, maxName); page.Problems != nil {
			return nil
		}
		name = cmp.Or(page.Team, firstTeamName(member(r).Email))
	}
	team, err := a.store.UsePass(r.Context(), page.Token, ownID(r), name)
	if err == nil && team != 0 {
		a.enterTeam(r.Context(), team)
	}
	return err
}
