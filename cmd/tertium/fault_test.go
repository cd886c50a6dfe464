package main

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// fleet is an installation of real processes, on a PostgreSQL that starts again when it is killed.
type fleet struct {
	t       *testing.T
	dataDir string
	env     []string
	store   *storage.Store
	serve   *invocation
	// workers holds the processes by their IDs in the database.
	workers      map[string]*invocation
	installation string
	accepted     []storage.Ref
}

// tenant is a team with one target.
type tenant struct {
	team   storage.TeamID
	target int64
	token  string
}

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFleet(t *testing.T) *fleet {
	dbtest.Postgres(t) // ends the test if PostgreSQL is not installed
	f := &fleet{t: t, dataDir: t.TempDir(), workers: map[string]*invocation{}}
	database := sure(embedded.Start(t.Context(), embedded.Config{Dir: f.dataDir}))
	t.Cleanup(database.Stop)
	f.store = storagetest.OpenAt(t, database.URL())
	f.env = []string{"TERTIUM_DATABASE_URL=" + database.URL(), "TERTIUM_SECRET_KEY=" + storagetest.Key}
	f.installation = sure(f.store.Installation(t.Context()))
	sandboxtest.Engine(t).Installation = f.installation
	f.serve = daemon(t, f.env, "serve", "--slots", "0")
	return f
}

func (f *fleet) addWorker() {
	worker := daemon(f.t, f.env, "worker", "--slots", "2")
	for _, w := range sure(f.store.Workers(f.t.Context())) {
		if f.workers[w.ID] == nil {
			f.workers[w.ID] = worker
		}
	}
}

func (f *fleet) addTenant(image string) tenant {
	ctx, target := f.t.Context(), storage.Target{Name: "db", DSN: builtIn}
	if image != "" {
		found := sandboxtest.Image(f.t, sandboxtest.Engine(f.t), image)
		target.Image, target.DSN, target.Preset = found.Ref, found.DSN, found.Preset
	}
	team := sure(f.store.SignUp(ctx, image+"owner@example.com", "hash", "Team "+image)).TeamID
	return tenant{team, sure(f.store.CreateTarget(ctx, team, target)), sure(f.store.CreateToken(ctx, team, "ci", storage.RoleMember))}
}

// ask has the API accept a campaign.
func (f *fleet) ask(who tenant, order string) storage.Ref {
	url := fmt.Sprint(f.serve.address(), "/api/v1/targets/", who.target, "/campaigns")
	request := sure(http.NewRequestWithContext(f.t.Context(), http.MethodPost, url, strings.NewReader(order)))
	request.Header = http.Header{"Authorization": {"Bearer " + who.token}, "Content-Type": {"application/json"}}
	response, err := http.DefaultClient.Do(request)
	f.serve.must(err)
	f.serve.must(response.Body.Close())
	if response.StatusCode != http.StatusCreated {
		f.t.Fatalf("%s: %s", order, response.Status)
	}
	c := storage.Ref{Team: who.team, ID: sure(f.store.Campaigns(f.t.Context(), who.team, 0, storage.Page{Limit: 1}))[0].ID}
	f.accepted = append(f.accepted, c)
	return c
}

// await tolerates a database that is away.
func (f *fleet) await(ref storage.Ref, what string, holds func(storage.Campaign) bool) storage.Campaign {
	f.t.Helper()
	start := time.Now()
	for ; ; time.Sleep(200 * time.Millisecond) {
		c, err := f.store.Campaign(f.t.Context(), ref.Team, ref.ID)
		if err == nil && holds(c) {
			f.t.Logf("campaign %d: %s after %.0f s", ref.ID, what, time.Since(start).Seconds())
			return c
		}
		if c.State.Ended() && err == nil || time.Since(start) > 3*time.Minute {
			f.t.Fatalf("waited in vain for %s: %+v, %v", what, c, err)
		}
	}
}

// goesOn waits until a campaign has made checks since the call.
func (f *fleet) goesOn(ref storage.Ref, after string) {
	f.t.Helper()
	before := f.await(ref, "an answer", func(storage.Campaign) bool { return true }).Stats
	f.await(ref, "new checks after "+after, func(c storage.Campaign) bool {
		return c.Stats.ValidChecks > before.ValidChecks && c.Stats.Seconds > before.Seconds+2
	})
}

func (f *fleet) workerOf(ref storage.Ref) (id string) {
	f.serve.must(f.store.Pool().QueryRow(f.t.Context(), `SELECT coalesce(worker_id, '') FROM campaigns WHERE id = $1`, ref.ID).Scan(&id))
	return id
}

func (f *fleet) killPostgres() {
	pid := strings.Fields(string(sure(os.ReadFile(filepath.Join(f.dataDir, "postgres/data/postmaster.pid")))))[0]
	f.serve.must(syscall.Kill(sure(strconv.Atoi(pid)), syscall.SIGKILL))
	// Its backends outlive it for a moment.
	f.serve.await("a new PostgreSQL", func() bool {
		now, _ := os.ReadFile(filepath.Join(f.dataDir, "postgres/data/postmaster.pid"))
		return len(now) > 0 && strings.Fields(string(now))[0] != pid && f.store.Pool().Ping(f.t.Context()) == nil
	})
}

func (f *fleet) killDBMS(ref storage.Ref) {
	f.serve.await("a DBMS to kill", func() bool {
		ids := sandboxtest.Containers(f.t, f.installation, "tertium.role=dbms", fmt.Sprint("tertium.campaign=", ref.ID))
		return len(ids) > 0 && exec.CommandContext(f.t.Context(), "docker", "kill", ids[0]).Run() == nil
	})
}

func TestNothingIsLostWhenEverythingIsKilled(t *testing.T) {
	t.Parallel()
	f, ctx := newFleet(t), t.Context()
	buggy, sound, light := f.addTenant("mariadb"), f.addTenant("postgres"), f.addTenant("")
	f.addWorker()
	f.addWorker()
	long := f.ask(buggy, `{"duration": "1h", "seed": 1}`)
	f.await(long, "a bug", func(c storage.Campaign) bool { return c.Bugs > 0 })
	stored := sure(f.store.KnownBugs(ctx, buggy.team, buggy.target))

	gated := f.ask(sound, `{"duration": "25s", "seed": 1, "image": "tertium-test/postgres", "commit": "`+strings.Repeat("a", 40)+`"}`)
	f.ask(light, `{"duration": "10s", "workers": 2}`)
	f.ask(light, `{"duration": "5s"}`)
	f.goesOn(gated, "its start")
	f.killDBMS(gated)
	f.serve.killNine()
	f.killPostgres()
	f.serve = daemon(t, f.env, "serve", "--slots", "0")
	f.goesOn(long, "PostgreSQL's death")

	f.ask(sound, `{"duration": "10s", "seed": 2}`)
	f.ask(light, `{"duration": "5s"}`)
	dead := f.workerOf(long)
	f.workers[dead].killNine()
	f.await(long, "another worker", func(storage.Campaign) bool { return !slices.Contains([]string{"", dead}, f.workerOf(long)) })
	f.addWorker()
	f.goesOn(long, "its worker's death")

	drained := f.workerOf(long)
	f.workers[drained].terminate()
	f.goesOn(long, "SIGTERM")
	f.serve.must(f.store.CancelCampaign(ctx, long.Team, long.ID))

	for _, ref := range f.accepted {
		c := f.await(ref, "the end", func(c storage.Campaign) bool { return c.State.Ended() })
		// A second of a campaign's length is not worth a new leg.
		searched := c.State == storage.Finished && c.Stats.ValidChecks > 0 && c.Stats.Seconds >= c.Duration.Seconds()-1
		if ref == long && c.State != storage.Cancelled || ref != long && !searched || c.Gated && c.Gate != storage.GatePassed {
			t.Errorf("campaign %d ended as %+v", ref.ID, c)
		}
	}
	for _, bug := range sure(f.store.KnownBugs(ctx, sound.team, sound.target)) {
		if bug.Kind != "wrong-result" {
			t.Errorf("a kill was taken for a bug: %+v", bug)
		}
	}
	f.checkBugs(buggy, stored)
	f.serve.await("the last container to go", func() bool { return len(sandboxtest.Containers(t, f.installation)) == 0 })
}

// checkBugs compares a target's bugs with those that it had before the faults.
func (f *fleet) checkBugs(who tenant, before []fuzz.Known) {
	after := sure(f.store.KnownBugs(f.t.Context(), who.team, who.target))
	if !slices.EqualFunc(before, after[:min(len(before), len(after))], func(a, b fuzz.Known) bool { return a.Key == b.Key }) {
		f.t.Fatalf("the bugs were %+v, and are %+v", before, after)
	}
	// A bug's features change with its reproducer, so a twin must match it both then and now.
	for _, added := range after[len(before):] {
		if i := fuzz.Match(before, added); i >= 0 && fuzz.Match(after[i:i+1], added) == 0 {
			f.t.Errorf("%+v is a second entry for %+v", added, after[i])
		}
	}
	var twins, miscounted int
	f.serve.must(f.store.Pool().QueryRow(f.t.Context(), `
		SELECT count(*) - count(DISTINCT (target_id, reproducer)), count(*) FILTER (
			WHERE duplicates + 1 <> (SELECT sum(cases) FROM sightings WHERE bug_id = b.id)
			   OR (SELECT count(*) FROM history WHERE bug_id = b.id AND kind = 'found') <> 1)
		FROM bugs b`).Scan(&twins, &miscounted))
	if twins+miscounted > 0 {
		f.t.Errorf("%d bugs repeat another's reproducer, and %d were announced or counted wrongly", twins, miscounted)
	}
}
