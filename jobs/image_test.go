package jobs

import (
	"context"
	"crypto/rand"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/outsidetest"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
)

var robot = sandbox.Login{User: "robot", Password: "hunter2"}

// puller returns a worker that may pull from loopback.
func (f *fixture) puller(config SandboxConfig) *Worker {
	f.image("postgres")
	return f.work(WorkerConfig{AllowAddresses: outsidetest.Loopback(), Sandbox: config})
}

// private returns a registry to which the team has a login.
func (f *fixture) private(content []byte) *sandboxtest.Registry {
	registry := sandboxtest.StartRegistryOf(f.t, robot, content)
	check(f.store.SaveRegistry(f.t.Context(), f.team, registry.Host, storage.RegistryLogin(robot)))
	return registry
}

func (f *fixture) gets(w *Worker, team storage.TeamID, ref imageRef, want string) {
	f.t.Helper()
	if id, err := w.obtain(f.t.Context(), w.docker.Load(), team, ref); id != want || err != nil {
		f.t.Errorf("%+v: got %q and %v, want %s", ref, id, err, want)
	}
}

// isRefused returns the refusal's message.
func (f *fixture) isRefused(w *Worker, team storage.TeamID, ref imageRef, cause agent.Cause) string {
	f.t.Helper()
	ctx, cancel := context.WithTimeout(f.t.Context(), time.Minute)
	defer cancel()
	id, err := w.obtain(ctx, w.docker.Load(), team, ref)
	if err == nil || failureOf(err).Cause != cause {
		f.t.Fatalf("%+v: got %q and %v, want %s", ref, id, err, cause)
	}
	return err.Error()
}

func (f *fixture) engineHas(w *Worker, ref string) bool {
	return must(w.docker.Load().engine.Find(f.t.Context(), ref)).ID != ""
}

func (f *fixture) docker(args ...string) {
	f.t.Helper()
	if output, err := exec.Command("docker", args...).CombinedOutput(); err != nil {
		f.t.Fatalf("%v: %s", err, output)
	}
}

func TestATeamCannotRunAnImageThatAnotherPulled(t *testing.T) {
	t.Parallel()
	for _, offer := range []string{"tertium-test/*", "*"} {
		t.Run(offer, func(t *testing.T) {
			f := setup(t)
			w, registry := f.puller(SandboxConfig{Offer: []string{offer}}), f.private(nil)
			other := must(f.store.SignUp(t.Context(), "other@example.com", "hash", "Other")).TeamID
			hex, pinned := strings.TrimPrefix(registry.ID, "sha256:"), registry.Host+"/acme/db@"+registry.Digest
			refs := []imageRef{
				{name: registry.Image}, {name: pinned}, {name: registry.Image + "@" + registry.Digest}, {registry.Image, registry.ID},
				{name: registry.ID}, {name: hex}, {name: hex[:12]}, {name: "sha256:" + hex[:8]},
			}
			var absent []string
			for _, ref := range refs {
				absent = append(absent, f.isRefused(w, other, ref, agent.NoImage))
			}
			for _, ref := range refs {
				f.gets(w, f.team, ref, registry.ID)
			}
			for i, ref := range refs {
				if got := f.isRefused(w, other, ref, agent.NoImage); got != absent[i] || !strings.Contains(got, "--offer-images") {
					t.Errorf("with the image on the engine the refusal is %q, and without it %q", got, absent[i])
				}
			}
			for _, mark := range must(w.docker.Load().engine.Images(t.Context(), "tertium-held/")) {
				f.isRefused(w, other, imageRef{name: mark.Ref}, agent.NoImage)
			}
			impostor := sandboxtest.StartImpostor(t, registry)
			for range 2 {
				f.isRefused(w, other, imageRef{name: impostor.Image}, agent.NoImage)
			}

			check(f.store.SaveRegistry(t.Context(), other, registry.Host, storage.RegistryLogin{User: "robot", Password: "wrong"}))
			f.isRefused(w, other, refs[0], agent.PullRefused)
			f.isRefused(w, other, refs[1], agent.PullRefused)
			registry.Down.Store(true)
			for _, ref := range refs {
				f.isRefused(w, other, ref, agent.NoImage)
				f.gets(w, f.team, ref, registry.ID)
			}

			registry.Down.Store(false)
			check(f.store.SaveRegistry(t.Context(), other, registry.Host, storage.RegistryLogin(robot)))
			f.gets(w, other, refs[1], registry.ID)
		})
	}
}

func TestALocalImageNeedsAnOffer(t *testing.T) {
	f := setup(t)
	name := f.image("postgres").Image
	closed := f.puller(SandboxConfig{Offer: []string{"tertium-test/other"}})
	id := must(closed.docker.Load().engine.Find(t.Context(), name)).ID
	f.isRefused(closed, f.team, imageRef{name, id}, agent.NoImage)
	f.isRefused(closed, f.team, imageRef{name: id}, agent.NoImage)
	if examples := must(f.store.Fleet(t.Context())).Examples; len(examples) > 0 {
		t.Errorf("the examples are %+v", examples)
	}

	open := f.puller(SandboxConfig{Offer: []string{"*"}})
	f.testEnds(f.test(builtIn), storage.StepAnswered, "", "")
	f.gets(open, f.team, imageRef{name: name}, id)
	f.gets(closed, f.team, imageRef{name, id}, id)
	f.isRefused(closed, f.team, imageRef{name: name}, agent.NoImage)

	engine := open.docker.Load().engine
	check(engine.Run(t.Context(), sandbox.Spec{}, agent.Task{DSN: builtIn.DSN, Probe: true}, func(agent.Event) error { return nil }))
	own := must(engine.Images(t.Context(), "tertium-agent:"))[0]
	f.isRefused(open, f.team, imageRef{name: own.Ref}, agent.NoImage)
	f.isRefused(open, f.team, imageRef{name: own.ID}, agent.NoImage)
}

func TestAnImageThatIsTooLargeIsNotKept(t *testing.T) {
	f := setup(t)
	w, noise := f.puller(SandboxConfig{ImageSize: 3 << 20}), make([]byte, 4<<20)
	unpacked := f.private(noise)
	_, _ = rand.Read(noise)
	packed := f.private(noise)
	packed.Stalls.Store(true) // so the pull ends only if it is cut short
	for _, registry := range []*sandboxtest.Registry{packed, unpacked} {
		if got := f.isRefused(w, f.team, imageRef{name: registry.Image}, agent.ImageTooLarge); !strings.Contains(got, "3.0 MiB") {
			t.Errorf("%q does not name the limit", got)
		}
		if f.engineHas(w, registry.ID) {
			t.Errorf("%s stayed on the engine", registry.Image)
		}
	}
}

func TestPruningRemovesOnlyWhatNobodyElseWants(t *testing.T) {
	f := setup(t)
	neighbour := &fixture{t: t, store: storagetest.Open(t)}
	neighbour.team = must(neighbour.store.SignUp(t.Context(), "owner@example.com", "hash", "Acme")).TeamID
	w, next := f.puller(SandboxConfig{}), neighbour.puller(SandboxConfig{})
	start := func() *sandboxtest.Registry { return sandboxtest.StartRegistry(t, sandbox.Login{}) }
	idle, fresh, operators, renamed, shared, inUse := start(), start(), start(), start(), start(), start()
	f.docker("pull", operators.Image)
	for _, registry := range []*sandboxtest.Registry{idle, fresh, operators, renamed, shared, inUse} {
		f.gets(w, f.team, imageRef{name: registry.Image}, registry.ID)
	}
	neighbour.gets(next, neighbour.team, imageRef{name: shared.Image}, shared.ID)
	f.docker("tag", renamed.Image, renamed.Host+"/kept")
	user := "tertium-test-" + rand.Text()
	f.docker("create", "--name", user, "--network", "none", inUse.ID)
	t.Cleanup(func() { f.docker("rm", user) })

	age := func(f *fixture) {
		must(f.store.Pool().Exec(t.Context(), `UPDATE image_uses SET used_at = now() - interval '15 days'`))
	}
	age(f)
	f.gets(w, f.team, imageRef{fresh.Image, fresh.ID}, fresh.ID)
	for range 6 {
		check(w.pruneImage(t.Context(), w.docker.Load()))
	}
	if f.engineHas(w, idle.ID) {
		t.Error("the idle image stayed")
	}
	for why, ref := range map[string]string{
		"was just used": fresh.Image, "the operator pulled": operators.Image, "the operator named": renamed.Host + "/kept",
		"another installation holds": shared.Image, "a container uses": inUse.Image,
	} {
		if !f.engineHas(w, ref) {
			t.Errorf("an image that %s is gone", why)
		}
	}
	age(neighbour)
	check(next.pruneImage(t.Context(), next.docker.Load()))
	if f.engineHas(w, shared.ID) {
		t.Error("the shared image outlived its last holder")
	}
}
