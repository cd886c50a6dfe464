package storage_test

import (
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/storage"
)

func TestALostCampaignGoesOnWhereItStood(t *testing.T) {
	f, ctx := setup(t), t.Context()
	old := f.wantNext(f.order(manual))
	first := must(f.BeginLeg(ctx, old, "worker"))
	must(f.SaveLegStats(ctx, first, fuzz.Stats{Seconds: 600, Checks: 100, ValidChecks: 100, Validity: 1}))
	if lost := must(f.RequeueAbandoned(ctx, time.Hour, f.insertJob)); lost != 0 {
		t.Errorf("%d live campaigns were taken", lost)
	}
	must(f.RequeueAbandoned(ctx, 0, f.insertJob))
	f.wantState(old.ID, storage.Queued)

	next := must(f.BeginLeg(ctx, f.wantNext(old.ID), "other"))
	total := must(f.SaveLegStats(ctx, next, fuzz.Stats{Seconds: 60, Checks: 300, ValidChecks: 150, Validity: 0.5}))
	if want := (fuzz.Stats{Seconds: 660, Checks: 400, ValidChecks: 250, Validity: 0.625}); next.Duration != 50*time.Minute || total != want {
		t.Errorf("the second leg is %+v, and the sum %+v", next, total)
	}
	for what, err := range map[string]error{
		"beat": second(f.Beat(ctx, old)), "begin": second(f.BeginLeg(ctx, old, "worker")), "count": second(f.SaveLegStats(ctx, first, fuzz.Stats{})),
		"end": f.Conclude(ctx, old, storage.Finished, storage.Failure{}), "hand back": f.HandBack(ctx, old, ""),
	} {
		if !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("the worker that came back could %s: %v", what, err)
		}
	}
}

func TestACampaignThatLosesEveryWorkerFails(t *testing.T) {
	f, ctx := setup(t), t.Context()
	id := f.order(manual)
	for range 4 {
		f.wantNext(id)
		must(f.RequeueAbandoned(ctx, 0, f.insertJob))
	}
	if c := must(f.Campaign(ctx, f.team, id)); c.State != storage.Failed || c.Cause != storage.CauseWorkerLost {
		t.Errorf("got %+v", c)
	}

	cancelled := f.wantNext(f.order(manual)).ID
	check(f.CancelCampaign(ctx, f.team, cancelled))
	jobless := f.order(manual)
	must(f.Pool().Exec(ctx, `DELETE FROM river_job`))
	must(f.RequeueAbandoned(ctx, 0, f.insertJob))
	f.wantState(cancelled, storage.Cancelled)
	var hasJob bool
	check(f.Pool().QueryRow(ctx, `SELECT EXISTS (SELECT FROM campaigns c JOIN river_job j ON j.id = job_id WHERE c.id = $1)`, jobless).Scan(&hasJob))
	if f.wantState(jobless, storage.Queued); !hasJob {
		t.Error("the campaign whose job was lost got no new one")
	}
}

func TestOnlyADeadWorkersJobsAreRescued(t *testing.T) {
	f, ctx := setup(t), t.Context()
	f.slots(1)
	must(f.Pool().Exec(ctx, `
		INSERT INTO river_job (kind, args, queue, state, attempt, max_attempts, attempted_at, attempted_by)
		SELECT 'k', '{}', queue, 'running', attempt, 5, now(), by FROM (VALUES
			('q', 1, '{dead,worker}'::text[]), ('q', 1, '{worker,dead}'), ('q', 5, '{dead}'), ('messages', 1, '{dead}')) v (queue, attempt, by)`))
	check(f.RescueJobs(ctx, []string{"q"}, 0))
	var states string
	check(f.Pool().QueryRow(ctx, `SELECT string_agg(state::text, ' ' ORDER BY id) FROM river_job`).Scan(&states))
	if states != "running available discarded running" {
		t.Errorf("the jobs are %s", states)
	}
}

func TestWorkersShareACampaignsLength(t *testing.T) {
	f, ctx := setup(t), t.Context()
	f.slots(2)
	hold := f.wantNext(f.order(storage.NewCampaign{Trigger: "manual", Duration: time.Hour, Workers: 2}))
	jobs := 0
	for range 2 {
		check(f.SaveBriefing(ctx, hold.Ref, storage.Briefing{Dialect: []byte("d")}, func(pgx.Tx, int64) (int64, error) { jobs++; return 0, nil }))
	}
	extra := must(f.JoinCampaign(ctx, hold.Ref, "worker"))
	if _, err := f.JoinCampaign(ctx, hold.Ref, "worker"); !errors.Is(err, storage.ErrNotYet) || jobs != 1 {
		t.Errorf("%d extra jobs, and a third worker got %v", jobs, err)
	}

	var own time.Duration
	finish := func() error {
		for {
			leg, err := f.BeginLeg(ctx, hold, "worker")
			if err != nil || leg.Duration == 0 {
				return err
			}
			own += leg.Duration
			check(f.EndLeg(ctx, leg, leg.Duration))
			check(f.EndLeg(ctx, leg, leg.Duration))
		}
	}
	if err := finish(); !errors.Is(err, storage.ErrNotYet) || own != time.Hour-extra.Duration {
		t.Errorf("after %v beside a leg of %v: %v", own, extra.Duration, err)
	}

	// The extra slot is the first to be given up, and stays so while a campaign waits.
	waiting := f.otherTeam().order(onCommit)
	f.wantYielding([]storage.Hold{hold})
	if !must(f.BeatLeg(ctx, extra)).Yield {
		t.Error("the extra leg was not asked for its slot")
	}
	check(f.EndLeg(ctx, extra, time.Minute))
	if _, err := f.JoinCampaign(ctx, hold.Ref, "worker"); !errors.Is(err, storage.ErrNotYet) {
		t.Errorf("while a campaign waits: %v", err)
	}
	f.wantNext(waiting)
	if err := finish(); err != nil || own != 59*time.Minute {
		t.Errorf("its own worker searched for %v: %v", own, err)
	}
	f.conclude(hold)
	if _, err := f.JoinCampaign(ctx, hold.Ref, "worker"); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("after its end: %v", err)
	}
}

func TestASilentExtraLegGivesItsTimeBack(t *testing.T) {
	f, ctx := setup(t), t.Context()
	hold := f.wantNext(f.order(storage.NewCampaign{Trigger: "manual", Duration: 2 * time.Minute, Workers: 2}))
	own, extra := must(f.BeginLeg(ctx, hold, "worker")), must(f.JoinCampaign(ctx, hold.Ref, "other"))
	must(f.SaveLegStats(ctx, extra, fuzz.Stats{Seconds: 20}))
	// The database has only just started, so no silence can be long, and the campaign's own heart beats ahead.
	must(f.Pool().Exec(ctx, `UPDATE campaigns SET heartbeat_at = now() + interval '1 hour'`))
	must(f.RequeueAbandoned(ctx, 0, f.insertJob))
	check(f.EndLeg(ctx, own, own.Duration))
	if rest := must(f.BeginLeg(ctx, hold, "worker")); rest.Duration != 40*time.Second {
		t.Errorf("the rest is %+v", rest)
	}
}

func TestLegsThatFindTheSameBugFileItOnce(t *testing.T) {
	f, ctx := setup(t), t.Context()
	hold := f.wantNext(f.order(storage.NewCampaign{Trigger: "manual", Duration: time.Hour, Workers: 2}))
	legs := []storage.Leg{must(f.BeginLeg(ctx, hold, "worker")), must(f.JoinCampaign(ctx, hold.Ref, "other"))}
	for i, leg := range legs {
		bug := fuzz.Bug{
			Known:      fuzz.Known{Key: []string{"0a", "0b"}[i], Kind: reproducer.WrongResult, Features: []string{"NULLIF", "<>"}},
			Reproducer: "SELECT 1;", Duplicates: 2,
		}
		bug.Key = must(f.FileLegBug(ctx, leg, bug, nil))
		bug.Duplicates = 4
		check(f.RecordLegBug(ctx, leg, bug))
		check(f.RecordLegBug(ctx, leg, bug))
	}
	bugs := must(f.Bugs(ctx, f.team, storage.BugFilter{}, storage.Page{}))
	if len(bugs) != 1 || bugs[0].Duplicates != 9 || must(f.Sightings(ctx, f.team, bugs[0].ID, storage.Page{}))[0].Cases != 10 {
		t.Errorf("got %+v", bugs)
	}
}
