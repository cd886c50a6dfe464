package web

import (
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// testSavedTarget tests the connection of a target as it is saved.
func (a *app) testSavedTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	return a.testConnection(w, r, team, target)
}

func (a *app) testConnection(w http.ResponseWriter, r *http.Request, team storage.TeamID, target storage.Target) error {
	id, err := a.queue.TestConnection(r.Context(), team, target)
	if err != nil {
		return err
	}
	redirect(w, r, view.ConnectionTestPath(id))
	return nil
}

func (a *app) cancelConnectionTest(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	if err := a.store.CancelConnectionTest(r.Context(), team, pathID(r)); err != nil {
		return err
	}
	redirect(w, r, view.ConnectionTestPath(pathID(r)))
	return nil
}
