package web

import (
	"cmp"
	"net/http"
	"slices"
	"unicode/utf8"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) showAccount(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	return a.renderAccount(w, r, http.StatusOK, nil)
}

func (a *app) renderAccount(w http.ResponseWriter, r *http.Request, status int, problems view.Problems) error {
	_, hash, err := a.store.Credentials(r.Context(), member(r).Email)
	if err != nil {
		return err
	}
	identities, err := a.store.Identities(r.Context(), member(r).UserID)
	if err != nil {
		return err
	}
	page := view.AccountPage{HasPassword: hash != "", Connected: map[string]bool{}, Problems: problems}
	for name, provider := range a.providers {
		page.Connected[name] = slices.ContainsFunc(identities, func(i storage.Identity) bool { return i.Issuer == provider.Issuer() })
	}
	a.render(w, r, status, view.OwnAccount(a.frame(r), page))
	return nil
}

func checkPassword(problems *view.Problems, password string) {
	if length := utf8.RuneCountInString(password); length < minPassword || length > maxPassword {
		problems.Add("password", "The password needs from 8 to 1,024 characters.")
	}
}

// checkOwnPassword notes a field that does not hold the user's password, if the user has one.
func (a *app) checkOwnPassword(w http.ResponseWriter, r *http.Request, problems *view.Problems, field string) error {
	_, hash, err := a.store.Credentials(r.Context(), member(r).Email)
	if err != nil || hash == "" {
		return err
	}
	matches, refusal, err := a.tryPassword(w, r, member(r).Email, func() (bool, error) { return a.passwords.matches(r.Context(), r.PostForm.Get(field), hash) })
	if !matches {
		problems.Add(field, cmp.Or(refusal, "This is not your password."))
	}
	return err
}

func (a *app) changePassword(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	var problems view.Problems
	if err := a.checkOwnPassword(w, r, &problems, "current"); err != nil {
		return err
	}
	ctx, password := r.Context(), r.PostForm.Get("password")
	if checkPassword(&problems, password); problems != nil {
		return a.renderAccount(w, r, refusalStatus(w), problems)
	}
	hash, err := a.passwords.hash(ctx, password)
	if err != nil {
		return err
	}
	if err := a.store.SetPassword(ctx, member(r).UserID, hash); err != nil {
		return err
	}
	if err := a.startSession(ctx, member(r).UserID); err != nil {
		return err
	}
	a.enterTeam(ctx, team)
	a.flash(r, "Your password is changed, and your other sessions have ended.")
	redirect(w, r, view.AccountPath)
	return nil
}
