package targets_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets"
)

func loadText(t *testing.T, text string) (targets.Preset, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "acme.toml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return targets.LoadPreset(path)
}

func TestEveryPresetIsRunOrMarked(t *testing.T) {
	t.Parallel()
	for _, preset := range targets.Presets() {
		must(t, fuzz.Options{Hints: preset.Hints}.Validate())
		_, err := os.Stat("images/" + preset.Name + ".Dockerfile")
		if run := err == nil || preset.Name == "sqlite"; run == preset.Untested {
			t.Errorf("%s: has a test image or is built in: %t, marked untested: %t", preset.Name, run, preset.Untested)
		}
	}
}

func TestSettingsChangeAndRestore(t *testing.T) {
	each(t, products, func(t *testing.T, p product) {
		preset, err := targets.LoadPreset(p.name)
		must(t, err)
		conn := open(t, newSystem(t, p.dsn(t), preset))
		state := map[string]string{
			"postgres": "SELECT name, setting FROM pg_settings",
			"mariadb":  "SELECT @@optimizer_switch, @@join_cache_level",
			"sqlite":   "SELECT * FROM pragma_automatic_index, pragma_reverse_unordered_selects",
		}[p.name]
		initial := exec(t, conn, state)
		for _, setting := range preset.Settings {
			if slices.Equal(exec(t, conn, setting.Set, state), initial) {
				t.Errorf("%s changes nothing", setting.Set)
			}
			if !slices.Equal(exec(t, conn, setting.Reset, state), initial) {
				t.Errorf("%s does not undo %s", setting.Reset, setting.Set)
			}
		}
	})
}

func TestPresetAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	const text = "# Café\nenv = ['A=é']\nsetup = ['''SET a\n= 1''']\n\n[[settings]]\nset = 'on'\nreset = 'off'"
	want := targets.Preset{Name: "acme", Env: []string{"A=é"}}
	want.Setup, want.Settings = []string{"SET a\n= 1"}, []fuzz.Setting{{Set: "on", Reset: "off"}}
	for _, code := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			saved, err := code.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
			must(t, err)
			if got, err := loadText(t, saved); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%v with %q: %+v, %v", code, lineEnd, got, err)
			}
		}
	}
}

func TestPresetMistakes(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"\nimgae = 'x'":                                  `line 2: unknown key "imgae": did you mean "image"?`,
		"after-write = []":                               `line 1: unknown key "after-write": did you mean "after_write"?`,
		"password = 'hunter2'":                           `line 1: unknown key "password": use one of name, image`,
		"[[settings]]\nset = 'a'\nrest = 'b'":            `line 3: unknown key "rest": did you mean "reset"?`,
		"settings = [{set = 'a', rest = 'b'}]":           `line 1: unknown key "rest": did you mean "reset"?`,
		"[[settings]]\nset = 'a'\nimage = 'b'":           `line 3: "image" stands under [[settings]]`,
		"\n\nsetup = 'SET a = 1'":                        `line 3: the value has the wrong form: write setup = ["SET x = 1"]`,
		"[env]\nPASSWORD = 'hunter2'":                    `line 1: the value has the wrong form: write env = ["NAME=VALUE"]`,
		"\ndsn = postgres://u:hunter2@h":                 "line 2: ",
		"\ndsn = “postgres://u:hunter2@h”":               "straight quotes",
		"\ndsn = 'postgres://u:hunter2'":                 "line 2: bad connection string: the port",
		"env = [\n'A=1',\n'hunter2',\n]":                 "line 3: write a variable as NAME=VALUE",
		"settings = [\n\n{set = 'a'}]":                   "line 3: a setting needs both",
		"[[settings]]\nset='a'\nreset='b'\n[[settings]]": "line 4: a setting needs both",
		"internal_errors = [\n'a',\n'(']":                "line 3: internal-error pattern",
		`internal_errors = ["\d"]`:                       "line 1: a backslash",
		"image =\u00a0'a'":                               "line 1: it holds a no-break space",
		"```toml":                                        "line 1: it is a Markdown fence",
		"\n":                                             "is empty",
		"setup = [\n'a',\n":                              "array is incomplete",
		"image = 'a'\nimage = 'b'":                       "line 2: key image is already defined",
		"\nimage = 'caf\xe9'":                            "line 2: the text is not UTF-8",
		strings.Repeat("#", 300<<10):                     "larger than 256 KiB",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.60q gives %v, want %q", text, err, want)
		}
	}
}

func TestUnknownPreset(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"postgresql": `did you mean "postgres"?`,
		"acme":       ", mariadb, ",
		"acme.toml":  "no such file",
	} {
		if _, err := targets.LoadPreset(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", name, err, want)
		}
	}
}
