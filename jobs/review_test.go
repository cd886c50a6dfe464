package jobs

import (
	"fmt"
	"slices"
	"testing"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/storage"
)

// comparing returns a case that fails on any DBMS unless the two values are equal.
func comparing(key, first, second string) fuzz.Case {
	return fuzz.Case{
		Known: fuzz.Known{Key: key, Kind: reproducer.WrongResult, Features: []string{key}, Symptom: key}, Title: key,
		Reproducer: fmt.Sprintf("-- check: same-rows\nSELECT %s;\nSELECT %s;\n", first, second), Statements: 2,
	}
}

func confirmed(own fuzz.Case, cases ...fuzz.Case) fuzz.Bug {
	bug := own.Bug()
	bug.Replays, bug.Failures, bug.Cases = 3, 3, cases
	return bug
}

// reviewing returns the run of a commit's campaign, and the task that replays its target's bugs.
func (f *fixture) reviewing(target int64, side, letter string) (*run, agent.Task) {
	ctx, r := f.t.Context(), f.runOf(f.begin(f.push(target, side, letter)))
	task := must(r.task(ctx))
	check(r.addReview(ctx, &task))
	task.Fuzz = nil
	return r, task
}

// review replays a target's bugs on the built-in SQLite, and returns each bug's title and state.
func (f *fixture) review(target int64, side, letter string) (states []string) {
	ctx := f.t.Context()
	r, task := f.reviewing(target, side, letter)
	check(site{}.run(ctx, task, func(event agent.Event) error { return r.record(ctx, event) }))
	f.finish(r.campaign.ID)
	for _, bug := range must(f.store.Bugs(ctx, f.team, storage.BugFilter{TargetID: target}, storage.Page{})) {
		states = append(states, bug.Title+" "+bug.State)
	}
	return states
}

func TestAReviewFixesOnlyWhatPassesOnTheMainBranch(t *testing.T) {
	f := setup(t)
	target := f.add(builtIn)
	unreadable, flaky := comparing("unreadable", "1", "1"), confirmed(comparing("flaky", "2", "2"))
	unreadable.Reproducer, flaky.Failures = "SELECT 1;", 1
	for _, bug := range []fuzz.Bug{
		confirmed(comparing("fails", "1", "2"), comparing("waits", "3", "4")),
		confirmed(comparing("refused", "nothing_here()", "1")),
		confirmed(unreadable),
		flaky,
		confirmed(comparing("passes", "1", "1"), comparing("mended", "5", "5"), comparing("survives", "6", "7"), comparing("lost", "nothing_here()", "8")),
	} {
		f.find(target, bug)
	}
	open := []string{"fails new", "refused new", "unreadable new", "flaky new"}
	if got, want := f.review(target, "topic", "b"), append(slices.Clone(open), "passes new"); !slices.Equal(got, want) {
		t.Errorf("after a branch's campaign: %q, want %q", got, want)
	}
	for _, letter := range []string{"c", "d"} {
		if got, want := f.review(target, "", letter), append(slices.Clone(open), "passes fixed", "survives new"); !slices.Equal(got, want) {
			t.Errorf("after commit %s: %q, want %q", letter, got, want)
		}
	}
}

func TestAReplayThatFailsInAnotherWayProvesNothing(t *testing.T) {
	f, ctx := setup(t), t.Context()
	target := f.add(builtIn)
	bug := f.find(target, confirmed(comparing("aa", "1", "2")))
	for _, step := range []struct {
		letter, want string
		answer       agent.Replayed
	}{
		{"b", storage.StateNew, agent.Replayed{Outcome: reproducer.Outcome{Kind: reproducer.Hang}}},
		{"c", storage.StateNew, agent.Replayed{Error: "the DBMS ran out of memory", Passes: steadyRuns - 1}},
		{"d", storage.StateFixed, agent.Replayed{Passes: steadyRuns}},
		{"e", storage.StateFixed, agent.Replayed{Outcome: reproducer.Outcome{Kind: reproducer.Hang}}},
		{"f", storage.StateNew, agent.Replayed{Outcome: reproducer.Outcome{Kind: reproducer.WrongResult}}},
	} {
		r, _ := f.reviewing(target, "", step.letter)
		check(r.record(ctx, agent.Event{Replay: &step.answer}))
		f.finish(r.campaign.ID)
		if got := must(f.store.Bug(ctx, f.team, bug)).State; got != step.want {
			t.Errorf("after %+v the bug is %s, want %s", step.answer, got, step.want)
		}
	}
}
