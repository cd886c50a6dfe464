package web

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// byLink answers for a handler whose secret link no longer works, and limits how many such an address may try.
func (a *app) byLink(handler teamHandler) teamHandler {
	return func(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
		if retry := a.limits.deadLinks.peek(w, clientKey(r)); retry != "" {
			a.refuse(w, r, http.StatusTooManyRequests, "Too many links that did not work", retry)
			return nil
		}
		err := handler(w, r, team)
		if errors.Is(err, storage.ErrNotFound) {
			a.limits.deadLinks.add(clientKey(r))
			a.refuseDeadLink(w, r)
			return nil
		}
		return err
	}
}

func (a *app) refuseDeadLink(w http.ResponseWriter, r *http.Request) {
	a.refuse(w, r, http.StatusNotFound, "This link no longer works", "It has been used, has expired or was revoked. Ask for a new one.")
}

func (a *app) joinPage(r *http.Request) (page view.JoinPage, err error) {
	page.Token = r.FormValue("token")
	if page.Invitation, err = a.store.FindInvitation(r.Context(), page.Token); err != nil {
		return page, err
	}
	page.Email = cmp.Or(page.Invitation.Email, formText(r, "email"))
	m := member(r)
	if m == nil {
		return page, nil
	}
	switch _, err := a.store.Membership(r.Context(), page.Invitation.TeamID, m.UserID); {
	case identified(r).Waiting:
		page.Refusal = "Your account waits for approval. Open this link again once it is approved."
	case err == nil:
		page.Refusal = "You are in this team already."
	case !errors.Is(err, storage.ErrNotFound):
		return page, err
	case page.Invitation.Email != "" && page.Invitation.Email != m.Email:
		page.Refusal = "This invitation is for " + page.Invitation.Email + ". Log out, and open the link again."
	}
	return page, nil
}

func (a *app) showJoin(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	page, err := a.joinPage(r)
	if err == nil {
		a.render(w, r, http.StatusOK, view.Join(a.visitorFrame(r), page))
	}
	return err
}

func (a *app) join(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	page, err := a.joinPage(r)
	if err != nil {
		return err
	}
	if m := member(r); m == nil {
		err = a.signUpInvited(w, r, &page)
	} else if page.Refusal == "" {
		err = a.store.AcceptInvitation(r.Context(), page.Token, m.UserID)
	}
	if err != nil {
		return err
	}
	if page.Problems != nil || page.Refusal != "" {
		a.render(w, r, refusalStatus(w), view.Join(a.frame(r), page))
		return nil
	}
	a.enterTeam(r.Context(), page.Invitation.TeamID)
	a.flash(r, "You have joined "+page.Invitation.TeamName+".")
	redirect(w, r, "/inbox")
	return nil
}

// signUpInvited starts a new user's session, or notes what is wrong with the form.
func (a *app) signUpInvited(w http.ResponseWriter, r *http.Request, page *view.JoinPage) error {
	password := r.PostForm.Get("password")
	checkEmail(&page.Problems, "email", page.Email)
	if checkPassword(&page.Problems, password); page.Problems != nil {
		return nil
	}
	return a.enrol(w, r, storage.Newcomer{Email: page.Email, Invitation: page.Token}, password, &page.Problems)
}
