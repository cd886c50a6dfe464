package jobs

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/targets"
)

// claimed returns a run to which a test hands the events itself.
func (f *fixture) claimed() *run {
	id := f.start(f.add(builtIn), time.Minute)
	must(f.store.ClaimCampaign(f.t.Context(), f.team, id, "worker"))
	return f.runOf(id)
}

// runOf returns the run of a campaign that was claimed, in its first leg.
func (f *fixture) runOf(id int64) *run {
	ctx := f.t.Context()
	r := &run{worker: &Worker{store: f.store, queue: f.queue}, team: f.team, campaign: must(f.store.Campaign(ctx, f.team, id))}
	r.target, r.hold.Ref = must(f.store.Target(ctx, f.team, r.campaign.TargetID)), storage.Ref{Team: f.team, ID: id}
	check(f.store.Pool().QueryRow(ctx, `SELECT job_id FROM campaigns WHERE id = $1`, id).Scan(&r.hold.JobID))
	r.leg = newLeg(must(f.store.BeginLeg(ctx, r.hold, "worker")))
	return r
}

func soundBug() fuzz.Bug {
	return fuzz.Bug{Known: fuzz.Known{Key: "0a", Kind: reproducer.Crash}, Reproducer: "SELECT 1;"}
}

func TestAnyTextFromAnAgentCanBeStored(t *testing.T) {
	f, ctx := setup(t), t.Context()
	r := f.claimed()
	const bad = "a\x00\xff"
	huge := bad + strings.Repeat("é", 1<<20)
	rows := &reproducer.Rows{Count: -1, Sample: slices.Repeat([]reproducer.Row{{Cells: []*string{new(bad), nil}}}, 1000)}
	bug := soundBug()
	bug.Title, bug.Oracle, bug.RankReason, bug.Symptom, bug.Original, bug.Log = huge, bad, bad, bad, bad, huge+"the end"
	bug.Features, bug.Variants = []string{bad}, []string{bad}
	bug.Rank, bug.Statements, bug.Duplicates, bug.Replays = 1<<40, 1<<40, -5, 1<<40
	bug.Outcome = reproducer.Outcome{Kind: bad, First: rows, Error: &dbms.Error{Code: bad, Message: huge}}
	check(r.record(ctx, agent.Event{Result: &fuzz.Result{Bugs: []fuzz.Bug{bug}, Stats: fuzz.Stats{Phase: bad, Validity: 7}}}))

	got := must(f.store.Bug(ctx, f.team, must(f.store.Bugs(ctx, f.team, storage.BugFilter{}, storage.Page{}))[0].ID))
	if !strings.HasPrefix(got.Title, "a\uFFFD\uFFFDé") || len(got.Title) > maxLine+3 || got.Rank != 100 || got.Duplicates != 0 {
		t.Errorf("stored %+v", got.BugSummary)
	}
	if !strings.HasSuffix(got.Log, "the end") || len(got.Log) > maxLog+3 {
		t.Errorf("stored a log of %d bytes", len(got.Log))
	}
	if sample := got.Outcome.First.Sample; len(sample) != reproducer.MaxSample || sample[0].Cells[1] != nil {
		t.Errorf("stored rows %+v", sample)
	}
	state, failure := r.verdict(&sandbox.Failure{Cause: bad, Message: huge, Log: huge})
	check(f.store.EndCampaign(ctx, f.team, r.campaign.ID, state, failure))
	f.ends(r.campaign.ID, storage.Failed, string(agent.Other))
}

func TestAMalformedBugFailsTheCampaign(t *testing.T) {
	r := setup(t).claimed()
	for name, spoil := range map[string]func(*fuzz.Bug){
		"key":   func(b *fuzz.Bug) { b.Key = "../x" },
		"kind":  func(b *fuzz.Bug) { b.Kind = "odd" },
		"NUL":   func(b *fuzz.Bug) { b.Reproducer += "\x00" },
		"empty": func(b *fuzz.Bug) { b.Reproducer = "" },
		"size":  func(b *fuzz.Bug) { b.Reproducer += strings.Repeat(" ", reproducer.MaxSize) },
	} {
		bug := soundBug()
		spoil(&bug)
		err := r.record(t.Context(), agent.Event{Fuzz: &fuzz.Event{Bug: &bug}})
		if failure, ok := errors.AsType[*sandbox.Failure](err); !ok || failure.Cause != agent.Died {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnAgentThatOnlySaysDoneIsNotClean(t *testing.T) {
	t.Parallel()
	if state, failure := new(run).verdict(nil); state != storage.Failed || failure.Cause != string(agent.NoValidCheck) {
		t.Errorf("got %s, %+v", state, failure)
	}
}

func TestHideEnv(t *testing.T) {
	t.Parallel()
	got := hideEnv("DEBUG=1 line 1: secret, secret-too", []string{"DEBUG=1", "A=secret", "B=secret-too", "EMPTY="})
	if want := "DEBUG=*** line 1: ***, ***"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestATargetOverridesItsPreset(t *testing.T) {
	t.Parallel()
	preset := targets.Preset{Env: []string{"A=1", "AB=2"}, Command: []string{"db"}}
	spec := containerSpec(storage.Target{Env: []string{"A=3"}}, preset)
	if !slices.Equal(spec.Env, []string{"AB=2", "A=3"}) || !slices.Equal(spec.Command, preset.Command) {
		t.Errorf("got %+v", spec)
	}
}
