package web

import (
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) listSignUps(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	return a.renderSignUps(w, r, http.StatusOK, view.SignUpsPage{})
}

func (a *app) renderSignUps(w http.ResponseWriter, r *http.Request, status int, page view.SignUpsPage) (err error) {
	page.Waiting, page.Pager, err = paginate(r, func(part storage.Page) ([]storage.WaitingSignUp, error) {
		return a.store.WaitingSignUps(r.Context(), part)
	})
	if err != nil {
		return err
	}
	if page.Passes, err = a.store.Passes(r.Context()); err != nil {
		return err
	}
	return a.renderOperator(w, r, status, view.SignUps(page))
}

func (a *app) approveSignUp(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	return a.backToSignUps(w, r, a.store.ApproveSignUp(r.Context(), pathID(r)), "The sign-up is approved.")
}

func (a *app) declineSignUp(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	err := a.store.DeclineSignUp(r.Context(), pathID(r))
	if errors.Is(err, storage.ErrLastOwner) {
		a.refuse(w, r, http.StatusConflict, "This sign-up can’t be declined", "The team that invited this person has no other owner left.")
		return nil
	}
	return a.backToSignUps(w, r, err, "The sign-up is declined.")
}

func (a *app) inviteTeam(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	page := view.SignUpsPage{Note: formText(r, "note")}
	if checkLine(&page.Problems, "note", "The note", page.Note, maxName); page.Problems != nil {
		return a.renderSignUps(w, r, http.StatusUnprocessableEntity, page)
	}
	secret, err := a.store.CreatePass(r.Context(), storage.TeamPass, page.Note)
	if err != nil {
		return err
	}
	return a.renderSignUps(w, r, http.StatusOK, view.SignUpsPage{Link: a.trustedAddress(PassPath(secret))})
}

func (a *app) revokePass(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	return a.backToSignUps(w, r, a.store.RevokePass(r.Context(), pathID(r)), "The link is revoked.")
}

func (a *app) backToSignUps(w http.ResponseWriter, r *http.Request, err error, done string) error {
	if err == nil {
		a.flash(r, done)
		redirect(w, r, view.SignUpsPath)
	}
	return err
}
