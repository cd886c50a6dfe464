package storage_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/storage"
)

func bug(key string, statements int) fuzz.Bug {
	return fuzz.Bug{
		Known:      fuzz.Known{Key: key, Kind: reproducer.WrongResult, Features: []string{"<>", "NULLIF"}, Symptom: "s"},
		Reproducer: strings.Repeat("SELECT 1;\n", statements), Statements: statements, Replays: 3, Failures: 3,
		Outcome: reproducer.Outcome{Line: statements},
	}
}

func (f *fixture) inbox() []storage.BugSummary {
	return must(f.Bugs(f.t.Context(), f.team, storage.BugFilter{}, storage.Page{}))
}

func TestABugIsOneEntryHoweverOftenItIsStored(t *testing.T) {
	f, ctx := setup(t), t.Context()
	for _, duplicates := range [][]int{{0, 4, 4, 2}, {1, 1}} {
		campaign := f.running()
		for _, n := range duplicates {
			report := bug("aa", 3)
			report.Duplicates = n
			check(f.RecordBug(ctx, f.team, campaign, report))
		}
		f.finish(campaign)
	}
	inbox := f.inbox()
	if len(inbox) != 1 || inbox[0].Duplicates != 6 {
		t.Fatalf("inbox %+v, want one bug with 5 + 2 - 1 duplicates", inbox)
	}
	if s := must(f.Sightings(ctx, f.team, inbox[0].ID, storage.Page{})); len(s) != 2 || s[0].Cases != 2 || s[1].Cases != 5 {
		t.Errorf("sightings %+v", s)
	}
	if known := must(f.KnownBugs(ctx, f.team, f.target)); !reflect.DeepEqual(known, []fuzz.Known{bug("aa", 3).Known}) {
		t.Errorf("known %+v", known)
	}
}

func TestTheBestReproducerStays(t *testing.T) {
	f, ctx := setup(t), t.Context()
	campaign := f.running()
	for _, step := range []struct {
		statements, failures, want int
	}{{4, 1, 4}, {6, 3, 6}, {5, 3, 5}, {7, 3, 5}, {2, 1, 5}} {
		report := bug("aa", step.statements)
		report.Failures = step.failures
		check(f.RecordBug(ctx, f.team, campaign, report))
		got := must(f.Bug(ctx, f.team, f.inbox()[0].ID))
		if got.Reproducer != bug("aa", step.want).Reproducer || got.Outcome.Line != step.want {
			t.Errorf("after %+v: %+v", step, got)
		}
	}
}

func TestTheInboxIsBestFirst(t *testing.T) {
	f, ctx := setup(t), t.Context()
	campaign := f.running()
	for key, rank := range map[string]int{"aa": 10, "bb": 90, "cc": 50, "dd": 70} {
		report := bug(key, 3)
		report.Rank = rank
		check(f.RecordBug(ctx, f.team, campaign, report))
	}
	page := must(f.Bugs(ctx, f.team, storage.BugFilter{CampaignID: campaign}, storage.Page{Offset: 1, Limit: 2}))
	if len(page) != 2 || page[0].Rank != 70 || page[1].Rank != 50 {
		t.Errorf("got %+v", page)
	}
}
