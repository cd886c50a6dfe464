package storage_test

import (
	"errors"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/tertium-db/tertium/storage"
)

func TestACampaignAndItsJobAreOneTransaction(t *testing.T) {
	f, ctx := setup(t), t.Context()
	fault := errors.New("the queue is broken")
	_, err := f.create(f.team, func(tx pgx.Tx, id int64) (int64, error) { return must(f.insertJob(tx, id)), fault })
	var rows int
	check(f.Pool().QueryRow(ctx, `SELECT (SELECT count(*) FROM campaigns) + (SELECT count(*) FROM river_job)`).Scan(&rows))
	if !errors.Is(err, fault) || rows != 0 {
		t.Errorf("got %v, and %d rows are left", err, rows)
	}
	c := must(f.Campaign(ctx, f.team, f.queued()))
	if c.Duration != time.Minute || c.Seed != 1<<63-1 || c.Image != "acme/db" || c.Trigger != "manual" {
		t.Errorf("stored %+v", c)
	}
}

func TestATargetsCampaignsRunInTurn(t *testing.T) {
	f := setup(t)
	first, next := f.queued(), f.queued()
	claim := func(id int64) bool { return must(f.ClaimCampaign(t.Context(), f.team, id, "worker")) }
	if got := [...]bool{claim(next), claim(first), claim(first), claim(next)}; got != [...]bool{false, true, false, false} {
		t.Errorf("claims: %v", got)
	}
	f.finish(first)
	if !claim(next) {
		t.Error("the next campaign got no turn")
	}
}

func TestCancelInEachState(t *testing.T) {
	f, ctx := setup(t), t.Context()
	finished := f.running()
	f.finish(finished)
	running := f.running()
	queued := f.queued()
	if must(f.Heartbeat(ctx, f.team, running)) {
		t.Error("the worker was told to stop too early")
	}
	for id, want := range map[int64]storage.CampaignState{finished: storage.Finished, running: storage.Running, queued: storage.Cancelled} {
		check(f.CancelCampaign(ctx, f.team, id))
		f.wantState(id, want)
	}
	if !must(f.Heartbeat(ctx, f.team, running)) {
		t.Error("the worker was not told to stop")
	}
}

func TestAbandonedCampaignsFail(t *testing.T) {
	f, ctx := setup(t), t.Context()
	running := f.running()
	waiting, jobLost, jobStuck := f.queued(), f.queued(), f.queued()
	if n := must(f.FailAbandoned(ctx, time.Hour)); n != 0 {
		t.Errorf("%d live campaigns were failed", n)
	}
	must(f.Pool().Exec(ctx, `DELETE FROM river_job WHERE id = (SELECT job_id FROM campaigns WHERE id = $1)`, jobLost))
	must(f.Pool().Exec(ctx, `UPDATE river_job SET state = 'running', attempted_at = now()
		WHERE id = (SELECT job_id FROM campaigns WHERE id = $1)`, jobStuck))
	must(f.FailAbandoned(ctx, 0))
	f.wantState(waiting, storage.Queued)
	for _, id := range []int64{running, jobLost, jobStuck} {
		f.wantState(id, storage.Failed)
	}
	if err := f.EndCampaign(ctx, f.team, running, storage.Finished, storage.Failure{}); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("a worker that came back ended the campaign again: %v", err)
	}
}
