package web

import (
	"errors"
	"net/http"
	"path"
	"slices"
	"time"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/view"
)

// examples returns the targets that need no form: the built-in SQLite and the workers' test images.
func examples(fleet storage.Fleet) []storage.Target {
	all := []storage.Target{{Name: "sqlite example", DSN: "sqlite::memory:", Preset: "sqlite"}}
	for _, e := range fleet.Examples {
		all = append(all, storage.Target{Name: path.Base(e.Image) + " example", Image: e.Image, DSN: e.DSN, Preset: e.Preset})
	}
	return all
}

// offeredExamples leaves out those that the team has added.
func offeredExamples(fleet storage.Fleet, added []storage.TargetSummary) []view.Example {
	var offered []view.Example
	for _, example := range examples(fleet) {
		if !slices.ContainsFunc(added, func(t storage.TargetSummary) bool { return t.Name == example.Name }) {
			offered = append(offered, view.Example{Name: example.Name, Image: example.Image})
		}
	}
	return offered
}

func (a *app) startExample(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	all := examples(a.frame(r).Fleet)
	i := slices.IndexFunc(all, func(t storage.Target) bool { return t.Name == formText(r, "example") })
	if i < 0 {
		return storage.ErrNotFound
	}
	id, err := a.addTarget(r.Context(), team, all[i])
	if errors.Is(err, storage.ErrTaken) {
		// The second half of a double click.
		redirect(w, r, "/campaigns")
		return nil
	}
	if errors.Is(err, errTooManyTargets) {
		a.refuse(w, r, http.StatusUnprocessableEntity, "The example was not added", sentence(err))
		return nil
	}
	if err != nil {
		return err
	}
	return a.launch(w, r, team, storage.NewCampaign{TargetID: id, Duration: time.Minute})
}
