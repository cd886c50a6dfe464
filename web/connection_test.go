package web

import (
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/storage"
)

func TestAConnectionTestKeepsWhatWasTyped(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	test := []string{"do", "test", "name", ""}
	u.post("/targets", slices.Concat(soundTarget, test, []string{"dsn", "localhost"})...).is(http.StatusUnprocessableEntity, "must start with", "acme/db:1")
	u.post("/targets", slices.Concat(soundTarget, test)...).leadsTo("/connection-tests/1")
	if saved := must(u.store.Targets(ctx, u.team)); len(saved) > 0 {
		t.Errorf("testing saved %+v", saved)
	}
	want := must(u.store.ConnectionTest(ctx, u.team, 1)).Target
	shown := settings(want)
	page := u.get("/connection-tests/1").is(http.StatusOK, "Waiting for a worker", shown.Image, shown.DSN, shown.Env, shown.Command)
	page.lacks("p@ss", "hunter2")
	if !strings.Contains(page.body, `http-equiv="refresh"`) || !strings.Contains(page.body, `name="test" value="1"`) {
		t.Errorf("the page does not reload without JavaScript, or its form forgets the test:\n%s", page.body)
	}

	// The masks on that page stand for what was tested, in a second test and when it is saved.
	again := slices.Concat(soundTarget, []string{"dsn", shown.DSN, "env", shown.Env, "command", shown.Command})
	u.post("/targets", slices.Concat(again, test, []string{"test", "1"})...).leadsTo("/connection-tests/2")
	u.get("/connection-tests/1").is(http.StatusOK, "was stopped").lacks(`http-equiv="refresh"`)
	u.site.member("other@example.com").post("/targets", slices.Concat(again, []string{"test", "2"})...).is(http.StatusUnprocessableEntity, "in full")
	u.post("/targets", slices.Concat(again, []string{"test", "2"})...).leadsTo("/targets/1")
	want.ID, want.Name = 1, "db"
	if got := must(u.store.Target(ctx, u.team, 1)); !reflect.DeepEqual(got, want) || !strings.Contains(got.DSN, "p@ss/word") {
		t.Errorf("saved %+v, want %+v", got, want)
	}
	// The saved password must not stand in for that of a test which is gone.
	u.post("/targets/1", slices.Concat(again, []string{"test", "99"})...).is(http.StatusUnprocessableEntity, "in full")
}

func TestAFailedConnectionTestShowsItsStepCauseAndLog(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	u.post("/targets", soundTarget...)
	u.post("/targets/1/connection-tests").leadsTo("/connection-tests/1")
	check(u.store.ClaimConnectionTest(ctx, u.team, 1))
	check(u.store.SaveStep(ctx, u.team, 1, storage.StepStarted, "<b>refused</b>"))
	u.get("/connection-tests/1/live").is(http.StatusOK, "The last attempt: <b>refused</b>")
	check(u.store.EndConnectionTest(ctx, u.team, 1, storage.Failed, storage.StepStarted,
		storage.Failure{Cause: "login-refused", Message: "no such user", Log: "FATAL: <who>"}))
	page := u.get("/connection-tests/1").is(http.StatusOK, "could not be connected to", "No such user", "FATAL: <who>")
	for _, want := range []string{`"Started" data-state="passed"`, `"Connected" data-state="failed"`, `"Table created" data-state="skipped"`, `action="/targets/1"`} {
		if !strings.Contains(page.body, want) {
			t.Errorf("no %s in:\n%s", want, page.body)
		}
	}
}
