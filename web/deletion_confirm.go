package web

import (
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// checkConfirmed notes a deletion for which the name of what goes was not typed.
func checkConfirmed(r *http.Request, name string) (problems view.Problems) {
	if formText(r, "confirm") != name {
		problems.Add("confirm", "Type “"+name+"” exactly. Nothing was deleted.")
	}
	return problems
}

func (a *app) showDeleteTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err == nil {
		a.render(w, r, http.StatusOK, view.DeleteTarget(a.frame(r), target.ID, target.Name, nil))
	}
	return err
}

func (a *app) deleteTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	if problems := checkConfirmed(r, target.Name); problems != nil {
		a.render(w, r, http.StatusUnprocessableEntity, view.DeleteTarget(a.frame(r), target.ID, target.Name, problems))
		return nil
	}
	if err = a.store.DeleteTarget(r.Context(), team, target.ID); err == nil {
		a.flash(r, "The target "+target.Name+" is deleted.")
		redirect(w, r, "/targets")
	}
	return err
}

func (a *app) deleteTeam(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	name := member(r).TeamName
	if problems := checkConfirmed(r, name); problems != nil {
		a.render(w, r, http.StatusUnprocessableEntity, view.Team(a.frame(r), name, problems))
		return nil
	}
	err := a.store.DeleteTeam(r.Context(), team)
	if err == nil {
		a.flash(r, "The team "+name+" is deleted.")
		redirect(w, r, view.TeamsPath)
	}
	return err
}

func (a *app) deleteAccount(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	problems := checkConfirmed(r, member(r).Email)
	if err := a.checkOwnPassword(w, r, &problems, "proof"); err != nil {
		return err
	}
	if problems != nil {
		return a.renderAccount(w, r, refusalStatus(w), problems)
	}
	switch err := a.store.DeleteUser(r.Context(), member(r).UserID); {
	case errors.Is(err, storage.ErrLastOwner):
		problems.Add("confirm", "You are the last owner of a team that has other members. Make one of them an owner, or delete that team first.")
		return a.renderAccount(w, r, http.StatusConflict, problems)
	case err != nil:
		return err
	}
	err := a.sessions.Destroy(r.Context())
	if err == nil {
		a.flash(r, "Your account is deleted.")
		redirect(w, r, "/")
	}
	return err
}
