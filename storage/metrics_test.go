package storage_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/tertium-db/tertium/storage"
)

func TestMetricsSumUpTheInstallation(t *testing.T) {
	f, ctx := setup(t), t.Context()
	if got := must(f.Metrics(ctx)); !reflect.DeepEqual(got, storage.Metrics{Ended: []storage.EndedCampaigns{}}) {
		t.Errorf("at first: %+v", got)
	}

	old := f.running()
	f.finish(old)
	must(f.Pool().Exec(ctx, `UPDATE campaigns SET ended_at = now() - interval '2 hours' WHERE id = $1`, old))
	f.finish(f.running())
	for range 2 {
		check(f.EndCampaign(ctx, f.team, f.running(), storage.Failed, storage.Failure{Cause: "exited", Message: "it exited"}))
	}
	running := f.running()
	f.queued()
	must(f.Pool().Exec(ctx, `UPDATE campaigns SET queued_at = now() - interval '3 hours', not_before = now() - interval '1 hour'`))
	check(f.SaveWorker(ctx, storage.Worker{ID: "a", Slots: 2, Docker: true}))
	check(f.SaveWorker(ctx, storage.Worker{ID: "b", Slots: 3, Docker: true, Draining: true}))
	check(f.SaveWorker(ctx, storage.Worker{ID: "c", Slots: 4}))
	channel := must(f.CreateChannel(ctx, f.team, storage.Channel{Kind: storage.Slack, Events: []storage.Event{storage.EventNew}}))
	must(f.Pool().Exec(ctx, `
		INSERT INTO messages (team_id, channel_id, event, state, error, created_at)
		SELECT $1, $2, 'test', state, error, now() - age::interval FROM (VALUES
			('sending', '', '0'), ('sending', 'refused', '0'), ('sent', '', '0'),
			('failed', 'refused', '0'), ('failed', 'refused', '0'), ('failed', 'refused', '2 hours')) m (state, error, age)`, f.team, channel))

	want := storage.Metrics{
		Queued: 1, Running: 1, Slots: 9, HeldSlots: 1, Workers: 3, DockerWorkers: 2, DrainingWorkers: 1, RetryingMessages: 1, FailedMessages: 2,
		Ended: []storage.EndedCampaigns{{State: storage.Failed, Cause: "exited", Count: 2}, {State: storage.Finished, Count: 1}},
	}
	if got := must(f.Metrics(ctx)); !reflect.DeepEqual(got, want) {
		t.Errorf("with a campaign behind another:\ngot  %+v\nwant %+v", got, want)
	}
	f.finish(running)
	if got := must(f.Metrics(ctx)); got.Due != 1 || got.HeldSlots != 0 || got.OldestWait.Truncate(time.Hour) != time.Hour {
		t.Errorf("with a campaign that has been due for an hour: %+v", got)
	}
}
