package jobs

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
	"github.com/tertium-db/tertium/storage"
)

var smallLimits = SandboxConfig{Memory: 192 << 20, Disk: 128 << 20, Processes: 40, LogSize: 256 << 10}

// wants returns a target on the same image that runs a script beside its DBMS.
func wants(target storage.Target, name, script string) storage.Target {
	target.Name, target.Command = name, []string{"sh", "-c", script + "\nexec postgres -D /data"}
	return target
}

func TestGreedyImagesStopAtTheirLimitsAndHarmNoOther(t *testing.T) {
	f := setup(t)
	sound := f.image("postgres")
	f.work(WorkerConfig{Slots: 3, Sandbox: smallLimits})
	beside := f.start(f.add(sound), time.Hour)
	f.await(beside, "a valid check", func(c storage.Campaign) bool { return c.Stats.ValidChecks > 0 })

	const memory = "dd if=/dev/zero of=/dev/null bs=230M count=1"
	greedy := []struct {
		name, script string
		cause        agent.Cause
		message      string
	}{
		{"memory", memory, agent.OutOfMemory, "memory limit of 192 MiB"},
		{"layer", "head -c 140M /dev/zero >/var/tmp/big", agent.DiskLimit, "disk limit of 128 MiB"},
		{"layer, later", "(sleep 8; head -c 140M /dev/zero >/var/tmp/big) &", agent.DiskLimit, "disk limit of 128 MiB"},
		{"volume", "head -c 140M /dev/zero >/data/big", agent.DiskLimit, "disk limit of 128 MiB"},
		{"processes", "for i in $(seq 50); do sleep 600 & done", agent.ProcessLimit, "40 processes"},
		{"quiet processes", "(sleep 3; (for i in $(seq 50); do sleep 600 & done); exec sleep 600) 2>/dev/null &", agent.ProcessLimit, "40 processes"},
	}
	var ids []int64
	for _, g := range greedy {
		ids = append(ids, f.start(f.add(wants(sound, g.name, g.script)), time.Hour))
	}
	loud := f.start(f.add(wants(sound, "log", "seq -f %01000g 400")), time.Second)
	for i, g := range greedy {
		if c := f.ends(ids[i], storage.Failed, string(g.cause)); !strings.Contains(c.Message, g.message) || c.Bugs > 0 {
			t.Errorf("%s: got %+v", g.name, c)
		}
	}
	f.ends(loud, storage.Finished, "")

	before := must(f.store.Campaign(t.Context(), f.team, beside)).Stats.ValidChecks
	f.await(beside, "more checks", func(c storage.Campaign) bool { return c.Stats.ValidChecks > before })
	check(f.store.CancelCampaign(t.Context(), f.team, beside))
	f.ends(beside, storage.Cancelled, "")
	if left := f.containers(); len(left) > 0 {
		t.Errorf("containers %v are left", left)
	}
}

func TestAConnectionTestNamesTheLimit(t *testing.T) {
	f := setup(t)
	target := f.image("postgres")
	f.work(WorkerConfig{Sandbox: smallLimits})
	memory, disk := target, wants(target, "", "head -c 140M /dev/zero >/data/big")
	memory.PresetText = `after_write = ["SELECT length(repeat('x', 230000000))"]`
	for cause, id := range map[agent.Cause]int64{agent.OutOfMemory: f.test(memory), agent.DiskLimit: f.test(disk)} {
		test := f.awaitTest(id, func(test storage.ConnectionTest) bool { return test.State.Ended() })
		if test.Cause != string(cause) || !strings.Contains(test.Message, " MiB") {
			t.Errorf("want %s, got %+v", cause, test)
		}
	}
}

func TestAWorkerWithAnUnknownRuntimeRunsNoImage(t *testing.T) {
	f := setup(t)
	target := f.image("postgres")
	refusing := f.work(WorkerConfig{Sandbox: SandboxConfig{Runtime: "absent"}})
	f.testEnds(f.test(target), 0, agent.NoRuntime, "--runtime")
	self := must(f.store.Workers(t.Context()))[0]
	if !slices.ContainsFunc(self.Warnings, func(w string) bool { return strings.Contains(w, `no runtime "absent"`) }) || len(self.Examples) > 0 {
		t.Errorf("it announces %+v", self)
	}
	check(f.store.AnnounceWorker(t.Context(), "able", true, nil))
	if must(refusing.takesImages(t.Context())) {
		t.Error("it takes images from a worker that could run them")
	}
}

func TestAWorkerSaysAtStartWhatItsEngineCannotEnforce(t *testing.T) {
	f := setup(t)
	want := must(sandboxtest.Engine(t).Survey(t.Context(), SandboxConfig{}.limit(sandbox.Spec{}))).Warnings
	if len(want) == 0 {
		t.Skip("this engine enforces every limit")
	}
	var log strings.Builder
	worker := must(StartWorker(t.Context(), f.store, WorkerConfig{Logger: slog.New(slog.NewTextHandler(&log, nil))}))
	announced := must(f.store.Workers(t.Context()))[0].Warnings
	check(worker.checkDocker(t.Context()))
	worker.Stop()
	for _, warning := range want {
		if strings.Count(log.String(), warning) != 1 || !slices.Contains(announced, warning) {
			t.Errorf("%q is not once in the log %q, or not among %q", warning, log.String(), announced)
		}
	}
}

func TestOffers(t *testing.T) {
	t.Parallel()
	id := "sha256:" + strings.Repeat("ab", 32)
	for _, c := range []struct {
		offer []string
		ref   string
		want  bool
	}{
		{nil, "tertium-test/postgres", true},
		{nil, "index.docker.io/tertium-test/a/b:1", true},
		{nil, "example.com/tertium-test/postgres", false},
		{nil, id, false},
		{[]string{}, "tertium-test/postgres", false},
		{[]string{"db"}, "docker.io/library/db:2", true},
		{[]string{"docker.io/library/db:1*"}, "db:1.5", true},
		{[]string{"db:latest"}, "db", true},
		{[]string{"db:1"}, "db:2", false},
		{[]string{"a.c"}, "abc", false},
		{[]string{"sha*"}, id[:20], false},
		{[]string{"*"}, id, true},
	} {
		if got := (SandboxConfig{Offer: c.offer}).offers(c.ref); got != c.want {
			t.Errorf("%q offers %s: %t", c.offer, c.ref, got)
		}
	}
}

func TestTheBuiltInSQLiteIsConfinedWhereThereIsDocker(t *testing.T) {
	f := setup(t)
	f.image("postgres")
	f.work(WorkerConfig{})
	f.await(f.start(f.add(builtIn), time.Hour), "a valid check", searching)
	if running := f.containers(); len(running) != 1 {
		t.Errorf("it runs in the containers %v", running)
	}
}
