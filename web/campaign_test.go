package web

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web/internal/hook"
	"github.com/tertium-db/tertium/web/internal/hook/hooktest"
)

func TestExamplesFollowTheWorkers(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	u.get("/inbox").is(http.StatusOK, "No worker is running", "sqlite example")
	check(u.store.AnnounceWorker(ctx, "a", false, nil))
	u.get("/inbox").is(http.StatusOK, "No Docker engine")
	u.post("/examples", "example", "db example").is(http.StatusNotFound)

	example := storage.Example{Image: "tertium-test/db", DSN: "mysql://root:hunter2@localhost/", Preset: "mariadb"}
	check(u.store.AnnounceWorker(ctx, "b", true, []storage.Example{example}))
	u.get("/inbox").is(http.StatusOK, "db example").lacks("No Docker engine", "hunter2")
	u.post("/examples", "example", "db example").leadsTo("/campaigns/1")
	u.post("/examples", "example", "db example").leadsTo("/campaigns")
	if got := must(u.store.Target(ctx, u.team, 1)); got.Image != example.Image || got.DSN != example.DSN || got.Preset != example.Preset {
		t.Errorf("added %+v", got)
	}
}

func TestStartAndCancel(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.post("/targets", "name", "db", "dsn", "sqlite::memory:").leadsTo("/targets/1")
	for _, length := range []string{"", "5", "0s", "-1m", "200h"} {
		u.post("/targets/1/campaigns", "duration", length).is(http.StatusUnprocessableEntity, "Its length must be")
	}
	u.post("/targets/1/campaigns", "duration", "90s").leadsTo("/campaigns/1")
	u.get("/campaigns/1/live").is(http.StatusOK, "Queued", "1 min 30 s", "data-poll")
	u.post("/campaigns/1/cancel").leadsTo("/campaigns/1")
	u.get("/campaigns/1/live").is(http.StatusOK, "Cancelled").lacks("data-poll", "No bugs")
	for _, path := range []string{"/campaigns/x", "/campaigns/99999999999999999999", "/inbox?target=%00", "/static/none.js", "/nothing"} {
		u.get(path).is(http.StatusNotFound)
	}
}

func TestAFailedCampaignNeverLooksClean(t *testing.T) {
	u, ctx := setup(t).member("owner@example.com"), t.Context()
	u.post("/examples", "example", "sqlite example").leadsTo("/campaigns/1")
	must(u.store.ClaimCampaign(ctx, u.team, 1, "worker"))
	check(u.store.EndCampaign(ctx, u.team, 1, storage.Failed, storage.Failure{Cause: "exited", Message: "It exited.", Log: "FATAL: oops"}))
	u.get("/campaigns/1").is(http.StatusOK, "could not test", "It exited.", "FATAL: oops")
	for _, path := range []string{"/campaigns/1", "/campaigns", "/targets/1", "/targets", "/inbox"} {
		u.get(path).is(http.StatusOK, "Failed").lacks("No bugs", "Finished")
	}
}

func TestTheBugPageShowsTheReproducerExactly(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.seed("a < b")
	page := u.get("/bugs/1").is(http.StatusOK, "NULL", "No rows", "tertium replay").body
	_, code, _ := strings.Cut(page, `<pre id="reproducer">`)
	code, _, _ = strings.Cut(code, "</pre>")
	if text := html.UnescapeString(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(code, "")); text != seededSQL("a < b") {
		t.Errorf("Copy would take %q", text)
	}
	if !strings.Contains(code, `<span class="sql-keyword">SELECT</span>`) || !strings.Contains(page, `<tr class="differs">`) {
		t.Errorf("nothing is marked in:\n%s", page)
	}
}

func TestTheInboxHasPages(t *testing.T) {
	u := setup(t).member("owner@example.com")
	u.seed("the worst bug")
	for i := range pageSize {
		bug := fuzz.Bug{Known: fuzz.Known{Key: fmt.Sprint(i)}, Title: "better", Rank: 50}
		check(u.store.RecordBug(t.Context(), u.team, 1, bug))
	}
	u.get("/inbox?target=1").is(http.StatusOK, "/inbox?page=2&target=1").lacks(`href="/bugs/1"`, "Previous")
	u.get("/inbox?page=2&target=1").is(http.StatusOK, "/bugs/1", "Previous").lacks("better", "Next")
	u.get("/inbox?page=3").is(http.StatusNotFound)
}

func TestACampaignCanBeSplit(t *testing.T) {
	u := setup(t).withTarget()
	for _, workers := range []string{"0", "33", "many"} {
		u.post("/targets/1/campaigns", "duration", "1h", "workers", workers).is(http.StatusUnprocessableEntity, "from 1 to 32")
	}
	u.post("/targets/1/campaigns", "duration", "1h", "workers", "4").leadsTo("/campaigns/1")
	u.post("/campaigns/1/rerun").leadsTo("/campaigns/2")
	u.get("/campaigns/2").is(http.StatusOK, "up to 4 workers")
	u.post("/targets/1/schedules", "kind", "nightly", "duration", "8h", "workers", "8").leadsTo("/targets/1/schedules")
	u.get("/targets/1/schedules").is(http.StatusOK, "up to 8 workers")
}

func TestAFullQueueIsRefusedAtEveryDoor(t *testing.T) {
	u := setup(t).withTarget()
	push := hooktest.Push(hook.GitHub, u.connect().secret(), "main", commit("a"), hook.Commit{SHA: commit("b")})
	must(u.store.Pool().Exec(t.Context(), `
		INSERT INTO campaigns (team_id, target_id, trigger, duration, seed, image) SELECT 1, 1, 'api', '1 minute', n, '' FROM generate_series(1, 2000) n`))
	const why = "2000 campaigns queued"
	u.post("/targets/1/campaigns", "duration", "1m").is(http.StatusConflict, why)
	u.caller(storage.RoleMember).call(post, "/targets/1/campaigns", `{}`).is(http.StatusConflict, why)
	u.deliver(push).is(http.StatusConflict, why)
	u.post("/campaigns/1/cancel").leadsTo("/campaigns/1")
	u.deliver(push).is(http.StatusAccepted)
}

func TestAViewerIsOfferedNothingThatItMayNotDo(t *testing.T) {
	owner := setup(t).withTarget()
	owner.post("/targets/1/campaigns", "duration", "1m")
	owner.post("/targets/1/schedules", "kind", "nightly", "duration", "1h")
	must(owner.store.Pool().Exec(t.Context(), `UPDATE memberships SET role = 'viewer'`))
	for _, path := range []string{"/targets", "/targets/1", "/targets/1/schedules", "/campaigns/1"} {
		owner.get(path).is(http.StatusOK).lacks("Add a target", "Start a campaign", "Test for a", "Edit target", "Add schedule", "Remove", "Cancel campaign")
	}
}
