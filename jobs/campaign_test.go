package jobs

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/storage"
)

func TestAContainerThatCannotBeTestedFailsWithItsCause(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		cause        agent.Cause
		change       func(*storage.Target)
		adjust       func(*agent.Task)
		message, log string
	}{
		{
			cause: agent.NoImage, message: "tertium-test/absent not found",
			change: func(target *storage.Target) { target.Image = "tertium-test/absent" },
		},
		{
			cause: agent.Exited, message: "3", log: "bad licence ***",
			change: func(target *storage.Target) {
				target.Env = []string{"LICENCE=hunter2-hunter2"}
				target.Command = []string{"sh", "-c", `printf 'bad licence %s \0 \377\n' "$LICENCE"; exit 3`}
			},
		},
		{
			cause: agent.NotReady, log: "warming up",
			change: func(target *storage.Target) { target.Command = []string{"sh", "-c", "echo warming up; exec sleep 600"} },
			adjust: func(task *agent.Task) { task.StartTimeout = 2 * time.Second },
		},
		{
			cause: agent.LoginRefused, message: "refused the login",
			change: func(target *storage.Target) { target.DSN = "postgres://postgres:hunter2-hunter2@localhost/postgres" },
			adjust: func(task *agent.Task) { task.LoginTimeout = time.Second },
		},
	} {
		t.Run(string(test.cause), func(t *testing.T) {
			f := setup(t)
			target := f.image("postgres")
			test.change(&target)
			f.work(WorkerConfig{adjust: test.adjust})
			c := f.ends(f.start(f.add(target), time.Minute), storage.Failed, string(test.cause))
			if !strings.Contains(c.Message, test.message) || !strings.Contains(c.Log, test.log) || strings.Contains(c.Message+c.Log, "hunter2") {
				t.Errorf("got %+v", c.Failure)
			}
			if left := f.containers(); len(left) > 0 {
				t.Errorf("containers %v outlived the campaign", left)
			}
		})
	}
}

func TestNoValidCheckIsAFailure(t *testing.T) {
	f := setup(t)
	f.work(WorkerConfig{connect: noDocker, adjust: func(task *agent.Task) {
		task.Preset.Setup = []string{"PRAGMA query_only = ON"}
	}})
	target := f.add(builtIn)
	f.ends(f.start(target, time.Second), storage.Failed, string(agent.NoValidCheck))
	if must(f.store.Dialect(t.Context(), f.team, target)) != nil {
		t.Error("what was learned from a DBMS that refuses everything was saved")
	}
}

func TestWithoutDockerOnlyTheBuiltInSQLiteRuns(t *testing.T) {
	f := setup(t)
	f.work(WorkerConfig{connect: noDocker})
	image := f.add(storage.Target{Name: "image", Image: "tertium-test/postgres", DSN: "postgres://localhost"})
	f.ends(f.start(image, time.Minute), storage.Failed, string(causeNoDocker))

	// The form refuses such a target, and the worker does not rely on that.
	platform := f.add(storage.Target{Name: "platform", DSN: f.store.Pool().Config().ConnString()})
	f.ends(f.start(platform, time.Minute), storage.Failed, string(agent.BadTask))

	if c := f.ends(f.start(f.add(builtIn), 2*time.Second), storage.Finished, ""); c.Stats.ValidChecks == 0 {
		t.Errorf("finished with %+v", c.Stats)
	}
}

func TestAWorkerWithoutDockerLeavesAnImageToOneWithIt(t *testing.T) {
	f, ctx := setup(t), t.Context()
	check(f.store.AnnounceWorker(ctx, "other", true, nil))
	f.work(WorkerConfig{connect: noDocker})
	id := f.start(f.add(storage.Target{Name: "image", Image: "tertium-test/postgres", DSN: "postgres://localhost"}), time.Minute)
	f.await(id, "the job to be put back", func(c storage.Campaign) (snoozed bool) {
		check(f.store.Pool().QueryRow(ctx, `SELECT metadata ? 'snoozes' FROM river_job`).Scan(&snoozed))
		return snoozed && c.State == storage.Queued
	})
	check(f.store.RemoveWorker(ctx, "other"))
	f.ends(id, storage.Failed, string(causeNoDocker))
}

func TestACampaignCancelledInTheQueueNeverRuns(t *testing.T) {
	f := setup(t)
	target := f.add(storage.Target{Name: "db", DSN: "sqlite::memory:", Preset: "/etc/hostname"})
	cancelled, next := f.start(target, time.Hour), f.start(target, time.Hour)
	check(f.store.CancelCampaign(t.Context(), f.team, cancelled))
	f.work(WorkerConfig{connect: noDocker})
	if c := f.ends(next, storage.Failed, string(agent.BadTask)); !strings.Contains(c.Message, "no preset") {
		t.Errorf("a preset that names a file: %s", c.Message)
	}
	if c := f.ends(cancelled, storage.Cancelled, ""); c.StartedAt != nil {
		t.Error("it was started")
	}
}

func TestStoppingAWorkerLeavesNoContainer(t *testing.T) {
	f := setup(t)
	target := f.image("postgres")
	target.Command = []string{"sleep", "600"}
	worker := f.work(WorkerConfig{})
	targetID := f.add(target)
	running, waiting := f.start(targetID, time.Hour), f.start(targetID, time.Hour)
	f.await(running, "both containers", func(storage.Campaign) bool { return len(f.containers()) >= 2 })
	worker.Stop()
	if left := f.containers(); len(left) > 0 {
		t.Errorf("containers %v are left", left)
	}
	for _, id := range []int64{running, waiting} {
		if c := must(f.store.Campaign(t.Context(), f.team, id)); c.State != storage.Queued {
			t.Errorf("campaign %d is %s", id, c.State)
		}
	}
}

func TestLaterCampaignsBuildOnACancelledOne(t *testing.T) {
	f, ctx := setup(t), t.Context()
	target := f.add(f.image("mariadb"))
	tasks := make(chan fuzz.Options, 1)
	f.work(WorkerConfig{adjust: func(task *agent.Task) {
		task.Fuzz.Seed = 1
		tasks <- *task.Fuzz
	}})
	runUntil := func(what string, holds func(storage.Campaign) bool) (storage.Campaign, fuzz.Options) {
		t.Helper()
		id := f.start(target, time.Hour)
		f.await(id, what, holds)
		check(f.store.CancelCampaign(ctx, f.team, id))
		return f.ends(id, storage.Cancelled, ""), <-tasks
	}
	seenBy := func(c storage.Campaign) []storage.BugSummary {
		return must(f.store.Bugs(ctx, f.team, storage.BugFilter{CampaignID: c.ID}, storage.Page{}))
	}

	first, _ := runUntil("a bug", func(c storage.Campaign) bool { return c.Bugs > 0 })
	found, learned := seenBy(first), must(f.store.Dialect(ctx, f.team, target))
	if len(found) == 0 || learned == nil || first.Warm || !strings.HasPrefix(first.ImageID, "sha256:") || len(f.containers()) > 0 {
		t.Fatalf("%d bugs, a dialect of %d bytes and containers %v after %+v", len(found), len(learned), f.containers(), first)
	}

	second, given := runUntil("a valid check", func(c storage.Campaign) bool { return c.Stats.ValidChecks > 0 })
	if !second.Warm || given.Dialect == nil || !bytes.Equal(given.Dialect.Encode(), learned) || len(given.Known) != len(found) {
		t.Errorf("the second campaign got %d of %d known bugs, or not the first one's dialect", len(given.Known), len(found))
	}

	// Without a dialect, the same seed leads to the first campaign's cases again.
	check(f.store.SaveDialect(ctx, f.team, target, nil))
	_, given = runUntil("a known bug under its old entry", func(c storage.Campaign) bool {
		return slices.ContainsFunc(seenBy(c), func(b storage.BugSummary) bool {
			return slices.ContainsFunc(found, func(old storage.BugSummary) bool { return old.ID == b.ID })
		})
	})
	for _, added := range must(f.store.KnownBugs(ctx, f.team, target))[len(given.Known):] {
		if i := fuzz.Match(given.Known, added); i >= 0 {
			t.Errorf("%+v is a second entry for %+v", added, given.Known[i])
		}
	}
}
