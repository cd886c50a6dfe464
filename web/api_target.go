package web

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

type targetSummaryJSON struct {
	ID        int64                 `json:"id"`
	Name      string                `json:"name"`
	Image     string                `json:"image"`
	OpenBugs  int                   `json:"open_bugs"`
	LastState storage.CampaignState `json:"last_state,omitempty"`
}

// settingsJSON goes out with its secrets masked, and a mask that comes back keeps its secret.
type settingsJSON struct {
	Name       string   `json:"name"`
	Image      string   `json:"image"`
	DSN        string   `json:"dsn"`
	Env        []string `json:"env"`
	Command    []string `json:"command"`
	Preset     string   `json:"preset"`
	PresetText string   `json:"preset_text"`
}

type targetJSON struct {
	ID int64 `json:"id"`
	settingsJSON
}

func newTargetJSON(target storage.Target) targetJSON {
	t := masked(target)
	return targetJSON{t.ID, settingsJSON{t.Name, t.Image, t.DSN, append([]string{}, t.Env...), append([]string{}, t.Command...), t.Preset, t.PresetText}}
}

func (a *app) apiListTargets(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	return writePage(w, r, func(part storage.Page) ([]storage.TargetSummary, error) {
		all, err := a.store.Targets(r.Context(), team)
		if name := r.URL.Query().Get("name"); name != "" {
			all = slices.DeleteFunc(all, func(t storage.TargetSummary) bool { return t.Name != name })
		}
		return all[min(part.Offset, len(all)):min(part.Offset+part.Limit, len(all))], err
	}, func(t storage.TargetSummary) targetSummaryJSON {
		return targetSummaryJSON{t.ID, t.Name, t.Image, t.Bugs, t.LastState}
	})
}

func (a *app) apiShowTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err == nil {
		writeJSON(w, http.StatusOK, newTargetJSON(target))
	}
	return err
}

func (a *app) apiCreateTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := readTargetJSON(w, r, storage.Target{})
	if err != nil {
		return err
	}
	target.ID, err = a.addTarget(r.Context(), team, target)
	return writeTarget(w, http.StatusCreated, target, err)
}

func (a *app) apiUpdateTarget(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	saved, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	target, err := readTargetJSON(w, r, saved)
	if err != nil {
		return err
	}
	return writeTarget(w, http.StatusOK, target, a.replaceTarget(r.Context(), team, saved, target))
}

func writeTarget(w http.ResponseWriter, status int, target storage.Target, saving error) error {
	if errors.Is(saving, storage.ErrTaken) {
		return &apiError{http.StatusUnprocessableEntity, "Another target has this name.", "name"}
	}
	if errors.Is(saving, errTooManyTargets) {
		return &apiError{status: http.StatusUnprocessableEntity, Message: sentence(saving)}
	}
	if saving == nil {
		writeJSON(w, status, newTargetJSON(target))
	}
	return saving
}

// readTargetJSON lays the body over the saved settings, and checks them as the form does.
func readTargetJSON(w http.ResponseWriter, r *http.Request, saved storage.Target) (storage.Target, error) {
	body := newTargetJSON(saved)
	if err := readJSON(w, r, &body); err != nil {
		return saved, err
	}
	form, target := readSettings(view.Settings{
		ID: saved.ID, Name: strings.TrimSpace(body.Name), Image: body.Image, DSN: body.DSN, Preset: body.Preset, PresetText: body.PresetText,
		Env: strings.Join(body.Env, "\n"), Command: joinWords(body.Command),
	}, saved, true)
	if slices.ContainsFunc(body.Env, func(entry string) bool { return strings.Contains(entry, "\n") }) {
		return saved, &apiError{http.StatusUnprocessableEntity, "A variable can't hold a line break.", "env"}
	}
	if form.Problems != nil {
		return saved, invalid(form.Problems)
	}
	return target, nil
}
