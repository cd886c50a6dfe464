package targets_test

import (
	"reflect"
	"testing"

	"github.com/tertium-db/tertium/targets"
)

func TestPresetTextReadsAsThePreset(t *testing.T) {
	t.Parallel()
	for _, preset := range targets.Presets() {
		text, _ := targets.PresetText(preset.Name)
		if got, err := targets.ParsePreset(preset.Name, []byte(text)); err != nil || !reflect.DeepEqual(got, preset) {
			t.Errorf("%s: %+v, %v", preset.Name, got, err)
		}
	}
	if text, found := targets.PresetText("../presets/mysql"); found {
		t.Errorf("a path gives %q", text)
	}
}
