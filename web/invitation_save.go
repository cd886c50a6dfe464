package web

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

const (
	maxInvitations = 100
	maxMembers     = 500
)

// trustedAddress is address for a link that carries a secret. It never takes the host from a request.
func (a *app) trustedAddress(path string) string {
	return cmp.Or(a.config.PublicURL, a.config.ListenURL) + path
}

func (a *app) invite(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	page := view.MembersPage{Email: formText(r, "email"), Role: formText(r, "role")}
	if page.Email != "" {
		if checkEmail(&page.Problems, "email", page.Email); !a.config.Mail {
			page.Refusal = "No mail server is set up. Invite by link instead."
		}
	}
	if roles[page.Role] == 0 {
		page.Problems.Add("role", "Choose a role.")
	}
	has, err := a.store.Holdings(r.Context(), team)
	switch {
	case err != nil:
		return err
	case has.Invitations >= maxInvitations:
		page.Refusal = fmt.Sprintf("A team may have %d open invitations. Revoke one first.", maxInvitations)
	case has.Members+has.Invitations >= maxMembers:
		page.Refusal = fmt.Sprintf("A team may have %d members, with those who are invited. Remove one first.", maxMembers)
	case page.Email != "" && page.Problems == nil && page.Refusal == "":
		if retry := a.limits.mails.take(w, r, idKey(team)); retry != "" {
			page.Refusal = "This team has sent too many invitations. " + retry
		}
	}
	if page.Problems != nil || page.Refusal != "" {
		return a.renderMembers(w, r, team, refusalStatus(w), page)
	}
	if page.Email == "" {
		secret, err := a.store.InviteByLink(r.Context(), team, member(r).UserID, page.Role)
		if err != nil {
			return err
		}
		return a.renderMembers(w, r, team, http.StatusOK, view.MembersPage{Link: a.trustedAddress(view.JoinPath(secret))})
	}
	err = a.queue.Invite(r.Context(), team, member(r).UserID, page.Email, page.Role)
	if err == nil {
		a.flash(r, "An invitation is on its way to "+page.Email+".")
		redirect(w, r, view.MembersPath)
	}
	return err
}

func (a *app) revokeInvitation(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	err := a.store.RevokeInvitation(r.Context(), team, pathID(r))
	if err == nil {
		a.flash(r, "The invitation is revoked.")
		redirect(w, r, view.MembersPath)
	}
	return err
}
