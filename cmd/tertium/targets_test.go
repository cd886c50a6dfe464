package main

import (
	"testing"

	"github.com/tertium-db/tertium/targets"
)

func TestTargetsListsEveryPreset(t *testing.T) {
	t.Parallel()
	presets := targets.Presets()
	listed := decoded[[]struct {
		Name     string `json:"name"`
		Untested bool   `json:"untested"`
	}](tertium(t, "targets", "--json").exits(exitClean, `"name": "sqlite"`))
	if len(listed) != len(presets) {
		t.Fatalf("got %v", listed)
	}
	var rows []string
	for i, preset := range presets {
		if listed[i].Name != preset.Name || listed[i].Untested != preset.Untested {
			t.Errorf("got %+v for %s", listed[i], preset.Name)
		}
		row := "\n" + preset.Name + "  "
		if preset.Untested {
			row = "\n" + preset.Name + " (untested)"
		}
		rows = append(rows, row)
	}
	tertium(t, "targets").exits(exitClean, rows...)
}
