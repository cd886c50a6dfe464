package storage_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/storage"
)

func TestPruningTakesOldLogsAndNoBug(t *testing.T) {
	f, ctx := setup(t), t.Context()
	const day = 24 * time.Hour
	campaign := func(key string) int64 {
		id := f.running()
		check(f.RecordBug(ctx, f.team, id, fuzz.Bug{Known: fuzz.Known{Key: key, Kind: reproducer.Crash}, Reproducer: "SELECT 1;", Log: "stack"}))
		check(f.SaveContainerLog(ctx, f.team, id, "log"))
		check(f.SaveSample(ctx, f.team, id, fuzz.Stats{}))
		check(f.EndCampaign(ctx, f.team, id, storage.Failed, storage.Failure{Cause: "exited", Log: "log"}))
		must(f.Deliver(ctx, f.team, storage.Intake{Delivery: storage.Delivery{Key: key}, TargetID: f.target}, f.insertJob))
		return id
	}
	old := campaign("0a")
	must(f.Pool().Exec(ctx, `
		UPDATE campaigns SET ended_at = now() - interval '100 days'; UPDATE deliveries SET created_at = now() - interval '100 days';
		UPDATE bugs SET first_seen_at = now() - interval '100 days', last_seen_at = now() - interval '100 days'`))
	recent := campaign("0b")
	bugID := must(f.Bugs(ctx, f.team, storage.BugFilter{CampaignID: old}, storage.Page{}))[0].ID
	before := must(f.Bug(ctx, f.team, bugID))

	if rows := must(f.Prune(ctx, 90*day, time.Hour)); rows != 4 {
		t.Errorf("pruned %d rows", rows)
	}
	if rows := must(f.Prune(ctx, 0, time.Hour)); rows != 0 {
		t.Errorf("a second process pruned %d rows", rows)
	}
	for id, want := range map[int64]string{old: "", recent: "log"} {
		c := must(f.Campaign(ctx, f.team, id))
		if c.Log != want || must(f.ContainerLog(ctx, f.team, id)) != want || (len(must(f.Samples(ctx, f.team, id))) > 0) != (want != "") || c.Bugs != 1 {
			t.Errorf("campaign %d is %+v", id, c)
		}
	}
	if left := must(f.Deliveries(ctx, f.team, f.target, storage.Page{})); len(left) != 1 || left[0].Key != "0b" {
		t.Errorf("the deliveries are %+v", left)
	}
	after := must(f.Bug(ctx, f.team, bugID))
	if after.Tracker = before.Tracker; !reflect.DeepEqual(before, after) {
		t.Errorf("the bug was %+v, and is %+v", before, after)
	}
}
