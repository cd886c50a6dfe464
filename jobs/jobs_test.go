package jobs

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) {
	sandboxtest.ServeAgent()
	dbtest.Main(m)
}

var builtIn = storage.Target{Name: "sqlite", DSN: "sqlite::memory:", Preset: "sqlite"}

// fixture is an installation with one team.
type fixture struct {
	t     *testing.T
	store *storage.Store
	queue *Queue
	team  storage.TeamID
}

func setup(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	f := &fixture{t: t, store: storagetest.Open(t)}
	f.queue = must(NewQueue(f.store))
	f.team = must(f.store.SignUp(t.Context(), "owner@example.com", "hash", "Acme")).TeamID
	return f
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// image returns a target on a test image. From then on, a container of the
// installation that outlives the test fails it.
func (f *fixture) image(name string) storage.Target {
	engine := sandboxtest.Engine(f.t)
	engine.Installation = must(f.store.Installation(f.t.Context()))
	image := sandboxtest.Image(f.t, engine, name)
	return storage.Target{Name: name, Image: image.Ref, DSN: image.DSN, Preset: image.Preset}
}

func (f *fixture) containers() []string {
	return sandboxtest.Containers(f.t, must(f.store.Installation(f.t.Context())))
}

func noDocker(context.Context) (*sandbox.Engine, error) { return nil, errors.New("no Docker engine") }

func (f *fixture) work(config WorkerConfig) *Worker {
	config.Logger = slog.New(slog.NewTextHandler(f.t.Output(), nil))
	worker := must(StartWorker(f.t.Context(), f.store, config))
	f.t.Cleanup(worker.Stop)
	return worker
}

func (f *fixture) add(target storage.Target) int64 {
	return must(f.store.CreateTarget(f.t.Context(), f.team, target))
}

func (f *fixture) start(targetID int64, duration time.Duration) int64 {
	return must(f.queue.Start(f.t.Context(), f.team, targetID, "manual", duration))
}

func (f *fixture) await(id int64, what string, holds func(storage.Campaign) bool) storage.Campaign {
	f.t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(50 * time.Millisecond) {
		c := must(f.store.Campaign(f.t.Context(), f.team, id))
		if holds(c) {
			return c
		}
		if c.State.Ended() || time.Now().After(deadline) {
			f.t.Fatalf("waited in vain for %s: %+v", what, c)
		}
	}
}

func (f *fixture) ends(id int64, state storage.CampaignState, cause string) storage.Campaign {
	f.t.Helper()
	c := f.await(id, "the end", func(c storage.Campaign) bool { return c.State.Ended() })
	if c.State != state || c.Cause != cause {
		f.t.Fatalf("want %s %s, got %+v", state, cause, c)
	}
	return c
}
