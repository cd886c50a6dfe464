package web

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// visit returns the session's user in the session's team. The error
// wraps storage.ErrNotFound if the account is gone or has a new password.
func (a *app) visit(ctx context.Context, userID int64) (storage.Visit, error) {
	visit, err := a.store.Visit(ctx, userID, storage.TeamID(a.sessions.GetInt64(ctx, teamKey)))
	if err != nil {
		return storage.Visit{}, err
	}
	if visit.Epoch != a.sessions.GetInt64(ctx, epochKey) {
		return storage.Visit{}, storage.ErrNotFound
	}
	a.enterTeam(ctx, visit.Member.TeamID)
	return visit, nil
}

// enterTeam expires the forms of the session's last team, so that one left open in another tab can't act on this one.
func (a *app) enterTeam(ctx context.Context, team storage.TeamID) {
	last := storage.TeamID(a.sessions.GetInt64(ctx, teamKey))
	if last == team {
		return
	}
	a.sessions.Put(ctx, teamKey, int64(team))
	if last != 0 {
		a.sessions.Put(ctx, csrfKey, rand.Text())
	}
}

func (a *app) showTeams(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	return a.renderTeams(w, r, http.StatusOK, view.TeamsPage{})
}

func (a *app) renderTeams(w http.ResponseWriter, r *http.Request, status int, page view.TeamsPage) (err error) {
	asked, err := a.store.SignUpOf(r.Context(), ownID(r))
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	page.Requested = asked.TeamName
	if page.Teams, err = a.store.Memberships(r.Context(), member(r).UserID); err == nil {
		a.render(w, r, status, view.Teams(a.frame(r), page))
	}
	return err
}

func (a *app) switchTeam(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	place, err := a.store.Membership(r.Context(), storage.TeamID(pathID(r)), member(r).UserID)
	if err == nil {
		a.enterTeam(r.Context(), place.TeamID)
		redirect(w, r, "/inbox")
	}
	return err
}
