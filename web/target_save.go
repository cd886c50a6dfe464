package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

func (a *app) showNewTarget(w http.ResponseWriter, r *http.Request, _ storage.TeamID) error {
	form := newTargetForm(view.Settings{})
	for _, p := range form.Presets {
		if p.Name == r.URL.Query().Get("preset") {
			form.Settings = view.Settings{Name: p.Name, Image: p.Image, DSN: p.DSN, Env: strings.Join(p.Env, "\n"), Command: joinWords(p.Command), Preset: p.Name}
		}
	}
	a.render(w, r, http.StatusOK, view.EditTarget(a.frame(r), form))
	return nil
}

func (a *app) showEditTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	a.render(w, r, http.StatusOK, view.EditTarget(a.frame(r), newTargetForm(settings(target))))
	return nil
}

func (a *app) createTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return a.submitTarget(w, r, team, storage.Target{}, func(target storage.Target) (int64, error) {
		return a.addTarget(r.Context(), team, target)
	})
}

const maxTargets = 200

var errTooManyTargets = fmt.Errorf("a team may have %d targets. Delete one first", maxTargets)

func (a *app) addTarget(ctx context.Context, team storage.TeamID, target storage.Target) (int64, error) {
	has, err := a.store.Holdings(ctx, team)
	if err != nil {
		return 0, err
	}
	if has.Targets >= maxTargets {
		return 0, errTooManyTargets
	}
	return a.store.CreateTarget(ctx, team, target)
}

func (a *app) updateTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	saved, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	return a.submitTarget(w, r, team, saved, func(target storage.Target) (int64, error) {
		return target.ID, a.replaceTarget(r.Context(), team, saved, target)
	})
}

func (a *app) replaceTarget(ctx context.Context, team storage.TeamID, saved, target storage.Target) error {
	if err := a.store.UpdateTarget(ctx, team, target); err != nil || sameSystem(saved, target) {
		return err
	}
	return a.store.SaveDialect(ctx, team, target.ID, nil)
}

// sameSystem reports whether a target's dialect still holds after an edit, as it does for a new tag.
func sameSystem(before, after storage.Target) bool {
	return repository(before.Image) == repository(after.Image) && before.Preset == after.Preset && before.PresetText == after.PresetText
}

// submitTarget does what the pressed button of the target form asks for.
func (a *app) submitTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID, saved storage.Target,
	save func(storage.Target) (int64, error),
) error {
	action, testID := formText(r, "do"), max(0, parseID(formText(r, "test")))
	shown, err := a.shownTarget(r, team, saved, testID)
	if err != nil {
		return err
	}
	form, target := readTargetForm(r, shown, action != view.DoTest)
	form.TestID = testID
	switch {
	case action == view.DoLoadPreset:
		form.Problems = nil
		if loadPreset(&form); form.Problems == nil {
			a.render(w, r, http.StatusOK, view.EditTarget(a.frame(r), form))
			return nil
		}
	case form.Problems != nil:
	case action == view.DoTest:
		// The new test replaces the one that the form came from.
		if err := a.store.CancelConnectionTest(r.Context(), team, testID); err != nil && !errors.Is(err, storage.ErrNotFound) {
			return err
		}
		return a.testConnection(w, r, team, target)
	default:
		switch id, err := save(target); {
		case errors.Is(err, storage.ErrTaken):
			form.Problems.Add("name", "Another target has this name.")
		case errors.Is(err, errTooManyTargets):
			form.Problems.Add("name", sentence(err))
		case err != nil:
			return err
		default:
			redirect(w, r, view.TargetPath(id))
			return nil
		}
	}
	a.render(w, r, http.StatusUnprocessableEntity, view.EditTarget(a.frame(r), form))
	return nil
}

// shownTarget returns the settings whose secrets a form's masks stand for: those
// of the connection test that it came from, or else the saved ones. A test that
// is gone leaves none, so that an older password never takes a newer one's place.
func (a *app) shownTarget(r *http.Request, team storage.TeamID, saved storage.Target, testID int64) (storage.Target, error) {
	if testID == 0 {
		return saved, nil
	}
	test, err := a.store.ConnectionTest(r.Context(), team, testID)
	if errors.Is(err, storage.ErrNotFound) || err == nil && test.Target.ID != saved.ID {
		return storage.Target{ID: saved.ID}, nil
	}
	return test.Target, err
}
