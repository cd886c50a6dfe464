package web

import (
	"cmp"
	"errors"
	"net/http"
	"regexp"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// ownPage matches the addresses to which a log-in may lead: none names another host.
var ownPage = regexp.MustCompile(`^(/[a-z0-9]+)+(\.sql)?(\?[\w=&]*)?$`)

func afterLogIn(next string) string {
	if ownPage.MatchString(next) {
		return next
	}
	return "/inbox"
}

func (a *app) showLogIn(w http.ResponseWriter, r *http.Request) {
	next := afterLogIn(r.URL.Query().Get("next"))
	if member(r) != nil {
		redirect(w, r, next)
		return
	}
	a.render(w, r, http.StatusOK, view.LogIn(a.visitorFrame(r), view.Account{Next: next}))
}

func (a *app) logIn(w http.ResponseWriter, r *http.Request) {
	form := view.Account{Email: formText(r, "email"), Next: afterLogIn(r.PostForm.Get("next"))}
	checkLine(&form.Problems, "email", "The email", form.Email, maxEmail)
	if form.Problems == nil {
		admitted, refusal, err := a.tryPassword(w, r, form.Email, func() (bool, error) { return a.admit(r, form.Email, r.PostForm.Get("password")) })
		if err != nil {
			a.fail(w, r, err)
			return
		}
		if admitted {
			redirect(w, r, form.Next)
			return
		}
		form.Problems.Add("password", cmp.Or(refusal, "The email or the password is wrong."))
	}
	a.render(w, r, refusalStatus(w), view.LogIn(a.frame(r), form))
}

// admit starts a session if the password is the user's.
func (a *app) admit(r *http.Request, email, password string) (bool, error) {
	userID, hash, err := a.store.Credentials(r.Context(), email)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return false, err
	}
	if matches, err := a.passwords.matches(r.Context(), password, hash); err != nil || !matches {
		return false, err
	}
	if err := a.startSession(r.Context(), userID); err != nil {
		return false, err
	}
	// A password that was replaced during the slow comparison must not open a session.
	if _, now, err := a.store.Credentials(r.Context(), email); err != nil || now != hash {
		a.sessions.Remove(r.Context(), userKey)
		return false, err
	}
	return true, nil
}

func (a *app) logOut(w http.ResponseWriter, r *http.Request) {
	if err := a.sessions.Destroy(r.Context()); err != nil {
		a.fail(w, r, err)
		return
	}
	redirect(w, r, "/login")
}
