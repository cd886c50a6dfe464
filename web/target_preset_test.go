package web

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

const ownPreset = `
# Ours.
dsn = 'postgres://me:hunter2-dsn@localhost:5432/db' # the usual
env = ["A=hunter2-\"a", '''B=hunter2-b''',
  "EMPTY="]
command = ["db", "--password=hunter2-dsn"]
after_write = ["REFRESH {table}"]`

func withPreset(text string, more ...string) []string {
	return slices.Concat(soundTarget, []string{"preset_text", strings.ReplaceAll(text, "\n", "\r\n")}, more)
}

func TestAShippedPresetIsLoadedAndStoredByName(t *testing.T) {
	u := setup(t).member("owner@example.com")
	form := u.get("/targets/new")
	for _, preset := range targets.Presets() {
		if strings.Contains(form.body, ">"+preset.Name+" (untested)<") != preset.Untested {
			t.Errorf("%s is marked wrongly", preset.Name)
		}
	}
	text, _ := targets.PresetText("mariadb")
	preset := must(targets.LoadPreset("mariadb"))
	u.post("/targets", "do", "load-preset", "preset", "mariadb", "name", "typed", "image", "acme/mine").is(http.StatusOK, text, "typed", "acme/mine")
	if page := u.post("/targets", "do", "load-preset", "preset", "mariadb"); !strings.Contains(page.body, `value="`+preset.DSN) {
		t.Errorf("the connection string is not filled in:\n%s", page.body)
	}
	u.post("/targets", withPreset(ownPreset, "do", "load-preset")...).is(http.StatusUnprocessableEntity, "Clear it first", ownPreset)

	u.post("/targets", withPreset(text, "preset", "mysql")...).leadsTo("/targets/1")
	if got := must(u.store.Target(t.Context(), u.team, 1)); got.Preset != "mysql" || got.PresetText != "" {
		t.Errorf("an unedited text was saved: %+v", got)
	}
}

func TestAMistakeInAPresetGetsItsLineAndIsKept(t *testing.T) {
	u := setup(t).member("owner@example.com")
	for text, want := range map[string]string{
		"\n\nafter_wirte = []":          `Preset text, line 3: unknown key "after_wirte": did you mean "after_write"?`,
		"# a\nenv = ['A=" + mask + "']": "line 2: type the value in full",
		"a\x00=\x001\x00":               "zero byte",
	} {
		u.post("/targets", withPreset(text)...).is(http.StatusUnprocessableEntity, want, "\n"+text, "acme/db:1")
	}
}

func TestAnOwnPresetKeepsItsMaskedSecrets(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	u.post("/targets", withPreset(ownPreset)...).leadsTo("/targets/1")
	check(u.store.SaveDialect(ctx, u.team, 1, []byte("learned")))
	shown := settings(must(u.store.Target(ctx, u.team, 1))).PresetText
	u.get("/targets/1/edit").is(http.StatusOK, shown, "# the usual", "REFRESH {table}").lacks("hunter2")
	download := u.get("/targets/1/preset.toml").is(http.StatusOK)
	download.lacks("hunter2")
	must(targets.ParsePreset("download", []byte(download.body)))

	edit := func(text, want, dialect string) {
		t.Helper()
		u.post("/targets/1", withPreset(text)...).leadsTo("/targets/1")
		if got := must(u.store.Target(ctx, u.team, 1)).PresetText; got != want || string(must(u.store.Dialect(ctx, u.team, 1))) != dialect {
			t.Errorf("saved %s\nwant %s\nand the dialect %q", got, want, dialect)
		}
	}
	edit(shown, ownPreset, "learned")
	edit(strings.Replace(shown, "5432", "5433", 1), strings.NewReplacer("'postgres", `"postgres`, "5432/db'", `5433/db"`).Replace(ownPreset), "")
	if command := replayCommand(must(u.store.Target(ctx, u.team, 1)), storage.Bug{}, nil); !strings.Contains(command, "--preset preset-1.toml") {
		t.Errorf("the replay command is %s", command)
	}
	edit("", "", "")
}
