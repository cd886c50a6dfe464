package web

import (
	"cmp"
	"io"
	"net/http"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/web/internal/view"
)

// presetName makes an error read "preset text, line 3", as the field is labelled.
const presetName = "text"

// formPreset keeps leading blank lines, so that a mistake's line is the one in the field.
func formPreset(r *http.Request) string {
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(r.PostForm.Get("preset_text"))
	return strings.TrimRightFunc(text, unicode.IsSpace)
}

// isOwn reports whether a text is the team's: neither empty nor a shipped preset as it came.
func isOwn(form view.TargetForm) bool {
	text := strings.TrimSpace(form.PresetText)
	return text != "" && !slices.ContainsFunc(form.Presets, func(preset targets.Preset) bool {
		shipped, _ := targets.PresetText(preset.Name)
		return text == strings.TrimSpace(shipped)
	})
}

// readPreset returns the team's own preset with its secrets, or nothing if the
// list's choice holds. That one is stored by name, so it improves with Tertium.
func readPreset(form *view.TargetForm, saved storage.Target) string {
	if form.Preset != "" && !slices.ContainsFunc(form.Presets, func(p targets.Preset) bool { return p.Name == form.Preset }) {
		form.Problems.Add("preset", "Choose a preset from the list.")
	}
	if !isOwn(*form) {
		return ""
	}
	if _, ok := parseOwn(form); !ok {
		return ""
	}
	text, err := unmaskPreset(form.PresetText, saved)
	if err != nil {
		form.Problems.Add("preset_text", sentence(err))
	}
	return text
}

func parseOwn(form *view.TargetForm) (targets.Preset, bool) {
	// The parser would also take UTF-16, which can be neither shown nor stored.
	if !utf8.ValidString(form.PresetText) || strings.Contains(form.PresetText, "\x00") {
		form.Problems.Add("preset_text", "The preset holds a zero byte, or is not UTF-8.")
		return targets.Preset{}, false
	}
	preset, err := targets.ParsePreset(presetName, []byte(form.PresetText))
	if err != nil {
		form.Problems.Add("preset_text", sentence(err))
	}
	return preset, err == nil
}

// loadPreset shows the chosen preset's text for editing, and fills in an empty
// image and connection string from it. It overwrites nothing that was typed.
func loadPreset(form *view.TargetForm) {
	shipped, chosen := targets.PresetText(form.Preset)
	switch own := isOwn(*form); {
	case own && chosen:
		form.Problems.Add("preset_text", "Loading "+form.Preset+" would replace this text. Clear it first.")
		return
	case chosen:
		form.PresetText = shipped
	case !own:
		form.Problems.Add("preset", "Choose a preset to load, or paste your own below.")
		return
	}
	if preset, ok := parseOwn(form); ok {
		form.Image = cmp.Or(form.Image, preset.Image)
		if !strings.Contains(preset.DSN, mask) {
			form.DSN = cmp.Or(form.DSN, preset.DSN)
		}
	}
}

// downloadPreset gives a target's own preset to the replay command, with its secrets masked.
func (a *app) downloadPreset(w http.ResponseWriter, r *http.Request, team storage.TeamID) error {
	target, err := a.store.Target(r.Context(), team, pathID(r))
	if err != nil {
		return err
	}
	if target.PresetText == "" {
		return storage.ErrNotFound
	}
	w.Header().Set("Content-Type", "application/toml; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="`+view.PresetFileName(target.ID)+`"`)
	_, _ = io.WriteString(w, masked(target).PresetText+"\n") // fails only if the browser has gone
	return nil
}
