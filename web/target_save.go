package web

import (
	"errors"
	"net/http"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) showNewTarget(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	a.render(w, r, http.StatusOK, view.EditTarget(a.frame(r), view.TargetForm{Presets: presetNames()}))
	return nil
}

func (a *app) showEditTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	a.render(w, r, http.StatusOK, view.EditTarget(a.frame(r), view.TargetForm{Settings: settings(target), Presets: presetNames()}))
	return nil
}

func (a *app) createTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.saveTarget(w, r, storage.Target{}, func(target storage.Target) (int64, error) {
		return a.store.CreateTarget(r.Context(), team, target)
	})
}

func (a *app) updateTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	saved, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	return a.saveTarget(w, r, saved, func(target storage.Target) (int64, error) {
		if err := a.store.UpdateTarget(r.Context(), team, target); err != nil || sameSystem(saved, target) {
			return target.ID, err
		}
		return target.ID, a.store.SaveDialect(r.Context(), team, target.ID, nil)
	})
}

// sameSystem reports whether a target's dialect still holds after an edit, as it does for a new tag.
func sameSystem(before, after storage.Target) bool {
	return repository(before.Image) == repository(after.Image) && before.Preset == after.Preset
}

func (a *app) saveTarget(w http.ResponseWriter, r *http.Request, saved storage.Target, save func(storage.Target) (int64, error)) error {
	form, target := readTargetForm(r, saved)
	if form.Problems == nil {
		id, err := save(target)
		if err == nil {
			redirect(w, r, view.TargetPath(id))
			return nil
		}
		if !errors.Is(err, storage.ErrTaken) {
			return err
		}
		form.Problems.Add("name", "Another target has this name.")
	}
	a.render(w, r, http.StatusUnprocessableEntity, view.EditTarget(a.frame(r), form))
	return nil
}
