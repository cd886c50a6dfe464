package web

import (
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// showConnectionTest shows the steps beside the target form, which holds what was tested.
func (a *app) showConnectionTest(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	test, err := a.store.ConnectionTest(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	form := newTargetForm(settings(test.Target))
	form.TestID = test.ID
	frame := a.frame(r)
	frame.Reload = !test.State.Ended()
	a.render(w, r, http.StatusOK, view.ConnectionTest(frame, test, form))
	return nil
}

func (a *app) showConnectionTestLive(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	test, err := a.store.ConnectionTest(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	a.render(w, r, http.StatusOK, view.ConnectionTestLive(a.frame(r), test))
	return nil
}
