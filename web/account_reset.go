package web

import (
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) showForgot(w http.ResponseWriter, r *http.Request) {
	a.render(w, r, http.StatusOK, view.Forgot(a.visitorFrame(r), view.Account{}))
}

// requestReset gives the same answer whether or not the address has an account.
func (a *app) requestReset(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	form := view.Account{Email: formText(r, "email")}
	checkEmail(&form.Problems, "email", form.Email)
	if retry := a.limits.resets.take(w, r, clientKey(r)); retry != "" {
		form.Problems.Add("email", "Too many resets from your network. "+retry)
	}
	if form.Problems != nil || !a.config.Mail {
		a.render(w, r, refusalStatus(w), view.Forgot(a.frame(r), form))
		return nil
	}
	err := a.queue.RequestReset(r.Context(), form.Email)
	if err == nil {
		a.flash(r, "If that address has an account, a link is on its way. It works for an hour.")
		redirect(w, r, "/login")
	}
	return err
}

func (a *app) showReset(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	token := r.URL.Query().Get("token")
	email, err := a.store.ResetEmail(r.Context(), token)
	if err == nil {
		a.render(w, r, http.StatusOK, view.Reset(a.visitorFrame(r), token, view.Account{Email: email}))
	}
	return err
}

func (a *app) resetPassword(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	ctx, token, password := r.Context(), formText(r, "token"), r.PostForm.Get("password")
	email, err := a.store.ResetEmail(ctx, token)
	if err != nil {
		return err
	}
	form := view.Account{Email: email}
	if checkPassword(&form.Problems, password); form.Problems != nil {
		a.render(w, r, http.StatusUnprocessableEntity, view.Reset(a.frame(r), token, form))
		return nil
	}
	hash, err := a.passwords.hash(ctx, password)
	if err != nil {
		return err
	}
	userID, err := a.store.ResetPassword(ctx, token, hash)
	if err != nil {
		return err
	}
	if err = a.startSession(ctx, userID); err == nil {
		a.flash(r, "Your password is changed, and your other sessions have ended.")
		redirect(w, r, "/inbox")
	}
	return err
}
