package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/mail"
	"strings"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const (
	maxEmail    = 254
	maxName     = 80
	minPassword = 8
	maxPassword = 1024
)

func (a *app) showLanding(w http.ResponseWriter, r *http.Request) {
	if member(r) != nil {
		redirect(w, r, "/inbox")
		return
	}
	a.render(w, r, http.StatusOK, view.Landing(a.frame(r)))
}

func (a *app) showSignUp(w http.ResponseWriter, r *http.Request) {
	if member(r) != nil {
		redirect(w, r, "/inbox")
		return
	}
	if a.config.SignUp == SignUpInvitation {
		a.refuseUninvited(w, r, http.StatusOK)
		return
	}
	a.render(w, r, http.StatusOK, view.SignUp(a.visitorFrame(r), view.Account{}))
}

func (a *app) signUp(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	form := view.Account{Email: formText(r, "email"), Team: formText(r, "team")}
	switch err := a.signUpWithForm(w, r, &form, ""); {
	case errors.Is(err, errUninvited):
		a.refuseUninvited(w, r, http.StatusForbidden)
	case err != nil:
		return err
	case form.Problems != nil:
		a.render(w, r, refusalStatus(w), view.SignUp(a.frame(r), form))
	default:
		redirect(w, r, "/inbox")
	}
	return nil
}

func checkEmail(problems *view.Problems, field, email string) {
	checkLine(problems, field, "The email", email, maxEmail)
	if address, err := mail.ParseAddress(email); err != nil || address.Address != email {
		problems.Add(field, "The email must look like name@example.com.")
	}
}

func checkSignUp(form *view.Account, password string) {
	checkEmail(&form.Problems, "email", form.Email)
	checkPassword(&form.Problems, password)
	checkLine(&form.Problems, "team", "The team name", form.Team, maxName)
}

func firstTeamName(email string) string {
	name, _, _ := strings.Cut(email, "@")
	return fmt.Sprintf("%.64s’s team", name)
}

// signUpWithForm enrols someone with a team of their own. The pass may be empty.
func (a *app) signUpWithForm(w http.ResponseWriter, r *http.Request, form *view.Account, pass string) error {
	password := r.PostForm.Get("password")
	if checkSignUp(form, password); form.Problems != nil {
		return nil
	}
	return a.enrol(w, r, storage.Newcomer{Email: form.Email, TeamName: cmp.Or(form.Team, firstTeamName(form.Email)), Pass: pass}, password, &form.Problems)
}
