package jobs

import (
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/storage"
)

// watched returns a worker without Docker that passes on each search that it begins.
func watched(searches chan<- fuzz.Options) WorkerConfig {
	return WorkerConfig{connect: noDocker, adjust: func(task *agent.Task) { searches <- *task.Fuzz }}
}

func searching(c storage.Campaign) bool { return c.State == storage.Running && c.Stats.ValidChecks > 0 }

func TestAStoppedWorkersCampaignGoesOnElsewhere(t *testing.T) {
	f, ctx := setup(t), t.Context()
	searches := make(chan fuzz.Options, 2)
	first := f.work(watched(searches))
	id := f.start(f.add(builtIn), time.Hour)
	f.await(id, "a valid check", searching)
	first.Stop()
	waiting := must(f.store.Campaign(ctx, f.team, id))
	if waiting.State != storage.Queued {
		t.Fatalf("after the stop: %+v", waiting)
	}

	f.work(watched(searches))
	c := f.await(id, "more checks", func(c storage.Campaign) bool { return c.Stats.Checks > waiting.Stats.Checks })
	before, after := <-searches, <-searches
	left := time.Hour - time.Duration(waiting.Stats.Seconds*float64(time.Second))
	if (after.Duration-left).Abs() > time.Millisecond || after.Seed == before.Seed || after.Dialect == nil {
		t.Errorf("with %v left, it went on for %v, from seed %d to %d, with the dialect %p", left, after.Duration, before.Seed, after.Seed, after.Dialect)
	}
	if c.Warm || !c.StartedAt.Equal(*waiting.StartedAt) {
		t.Errorf("it forgot how it started: %+v", c)
	}
}

func TestADrainingWorkerEndsItsCampaignAndTakesNoOther(t *testing.T) {
	f := setup(t)
	worker := f.work(WorkerConfig{connect: noDocker, Drain: time.Hour})
	target := f.add(builtIn)
	running, waiting := f.start(target, 4*time.Second), f.start(target, time.Hour)
	f.await(running, "its start", func(c storage.Campaign) bool { return c.StartedAt != nil })
	worker.Stop()
	f.ends(running, storage.Finished, "")
	if c := must(f.store.Campaign(t.Context(), f.team, waiting)); c.StartedAt != nil {
		t.Errorf("the waiting campaign is %+v", c)
	}
}

func TestTwoWorkersShareACampaignAndItsDialect(t *testing.T) {
	f, ctx := setup(t), t.Context()
	one, other := make(chan fuzz.Options, 9), make(chan fuzz.Options, 9)
	f.work(watched(one))
	// A branch's dialect is not the target's, so the extra leg can have it only from the campaign.
	split := storage.NewCampaign{TargetID: f.add(builtIn), Trigger: "manual", Duration: time.Hour, Workers: 2, Side: "topic"}
	id := must(f.queue.Launch(ctx, f.team, split))
	own := <-one
	helper := f.work(watched(other))
	f.await(id, "the extra leg", func(storage.Campaign) bool { return len(other) > 0 })
	if extra := <-other; own.Dialect != nil || extra.Dialect == nil || extra.Seed == own.Seed || own.Duration+extra.Duration > time.Hour/2 {
		t.Errorf("the legs are %+v and %+v", own, extra)
	}
	if held := must(f.store.Standing(ctx, f.team)).Holding; held != 2 {
		t.Errorf("the team holds %d slots", held)
	}
	helper.Stop()
	if c, held := must(f.store.Campaign(ctx, f.team, id)), must(f.store.Standing(ctx, f.team)).Holding; c.State != storage.Running || held != 1 {
		t.Errorf("without its helper it is %s, on %d slots", c.State, held)
	}
}

func TestOneWorkerFinishesASplitCampaignAlone(t *testing.T) {
	f := setup(t)
	searches := make(chan fuzz.Options, 9)
	f.work(watched(searches))
	id := must(f.queue.Launch(t.Context(), f.team, storage.NewCampaign{TargetID: f.add(builtIn), Trigger: "manual", Duration: 6 * time.Second, Workers: 2}))
	if c := f.ends(id, storage.Finished, ""); len(searches) != 2 || c.Stats.Seconds < 6 {
		t.Errorf("%d legs made %+v", len(searches), c.Stats)
	}
}

func TestAContinuousCampaignGivesWayAndGoesOn(t *testing.T) {
	f, ctx := setup(t), t.Context()
	f.work(WorkerConfig{connect: noDocker})
	filler := must(f.queue.Start(ctx, f.team, f.add(builtIn), storage.TriggerContinuous, time.Hour))
	f.await(filler, "a valid check", searching)
	urgent := f.start(f.add(storage.Target{Name: "urgent", DSN: builtIn.DSN}), 2*time.Second)
	check(f.store.MakeRoom(ctx))
	f.ends(urgent, storage.Finished, "")
	f.await(filler, "it to go on", searching)
}

func TestATeamGetsHalfOfTheSlotsForTests(t *testing.T) {
	t.Parallel()
	var s shares
	if got := [...]bool{s.take(1), s.take(1), s.take(1), s.take(2)}; got != [...]bool{true, true, false, true} {
		t.Errorf("got %v", got)
	}
	if s.free(1); !s.take(1) {
		t.Error("the slot did not come back")
	}
}
