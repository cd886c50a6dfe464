package storage_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/storagetest"
)

// otherTeam returns a second team on the same database.
func (f *fixture) otherTeam() *fixture {
	return &fixture{Store: f.Store, t: f.t, team: must(f.SignUp(f.t.Context(), rand.Text()+"@example.com", "hash", "Other")).TeamID}
}

// order queues a campaign on a target of its own, so that no lane holds it up.
func (f *fixture) order(c storage.NewCampaign) int64 {
	c.TargetID = must(f.CreateTarget(f.t.Context(), f.team, storage.Target{Name: rand.Text(), Image: "acme/db", DSN: "postgres://localhost"}))
	return must(f.CreateCampaign(f.t.Context(), f.team, c, f.insertJob))
}

var (
	manual     = storage.NewCampaign{Trigger: "manual", Duration: time.Hour}
	continuous = storage.NewCampaign{Trigger: storage.TriggerContinuous, Duration: time.Hour}
	onCommit   = storage.NewCampaign{Trigger: "push", Duration: time.Minute, Change: &storage.Change{Revision: storage.Revision{SHA: "a"}}}
)

// claim takes the next campaign of any team. Its ID is zero if none has its turn.
func (f *fixture) claim() storage.Hold {
	ticket := storage.Ticket{WorkerID: "worker", Images: true}
	check(f.Pool().QueryRow(f.t.Context(), `SELECT min(job_id) FROM campaigns WHERE state = 'queued'`).Scan(&ticket.JobID))
	next, err := f.ClaimNext(f.t.Context(), ticket)
	if errors.Is(err, storage.ErrNotYet) {
		return storage.Hold{}
	}
	check(err)
	return storage.Hold{Ref: next, JobID: ticket.JobID}
}

func (f *fixture) wantNext(want int64) storage.Hold {
	f.t.Helper()
	got := f.claim()
	if got.ID != want {
		f.t.Fatalf("claimed campaign %d, want %d", got.ID, want)
	}
	return got
}

func (f *fixture) conclude(h storage.Hold) {
	check(f.Conclude(f.t.Context(), h, storage.Finished, storage.Failure{}))
}

// age stands for a campaign's waiting or running for a while.
func (f *fixture) age(id int64, by time.Duration) {
	must(f.Pool().Exec(f.t.Context(), `
		UPDATE campaigns SET queued_at = queued_at - $2::interval, claimed_at = claimed_at - $2::interval WHERE id = $1`, id, by))
}

func (f *fixture) slots(n int) {
	check(f.SaveWorker(f.t.Context(), storage.Worker{ID: "worker", Docker: true, Slots: n}))
}

// wantYielding makes room, and compares which of the holds are asked for their slot.
func (f *fixture) wantYielding(holds []storage.Hold, want ...int64) {
	f.t.Helper()
	check(f.MakeRoom(f.t.Context()))
	check(f.MakeRoom(f.t.Context())) // a second process asks for no second slot
	var got []int64
	for _, h := range holds {
		if must(f.Beat(f.t.Context(), h)).Yield {
			got = append(got, h.ID)
		}
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("campaigns %v yield, want %v", got, want)
	}
}

func TestTeamsTakeTurns(t *testing.T) {
	a := setup(t)
	b := a.otherTeam()
	a1, a2, a3, b1, b2 := a.order(onCommit), a.order(onCommit), a.order(onCommit), b.order(manual), b.order(manual)
	// With one slot, the team that was served last goes last.
	a.conclude(a.wantNext(a1))
	a.wantNext(b1)
	// With more, the team that holds the fewest goes first.
	a.conclude(a.wantNext(a2))
	a.wantNext(a3)
	a.wantNext(b2)
}

func TestAContinuousCampaignStandsBackAndDoesNotStarve(t *testing.T) {
	a := setup(t)
	b := a.otherTeam()
	filler, asked, first, second := b.order(continuous), a.order(manual), a.order(onCommit), a.order(onCommit)
	a.slots(2)
	a.wantNext(first)
	a.conclude(a.wantNext(second))
	a.age(filler, 20*time.Minute)
	hold := a.wantNext(filler)
	a.wantYielding([]storage.Hold{hold})
	a.age(filler, 20*time.Minute)
	a.wantYielding([]storage.Hold{hold}, filler)
	check(a.HandBack(t.Context(), hold, "It gave way"))
	a.wantNext(asked)
}

func TestACommitTakesTheSlotOfAContinuousCampaign(t *testing.T) {
	a := setup(t)
	b := a.otherTeam()
	holds := []storage.Hold{a.wantNext(a.order(manual)), a.wantNext(b.order(continuous))}
	a.slots(2)
	b.order(continuous)
	a.wantYielding(holds)
	commit := a.order(onCommit)
	a.slots(3)
	a.wantYielding(holds)
	a.slots(2)
	a.wantYielding(holds, holds[1].ID)
	check(a.HandBack(t.Context(), holds[1], "It gave way"))
	a.wantNext(commit)
}

func TestALongCampaignMakesRoomForAnotherTeam(t *testing.T) {
	a := setup(t)
	b, c := a.otherTeam(), a.otherTeam()
	a.slots(2)
	holds := []storage.Hold{a.wantNext(a.order(manual)), a.wantNext(a.order(manual))}
	a.order(manual)
	a.wantYielding(holds)

	second := b.order(onCommit)
	a.wantYielding(holds, holds[0].ID)
	check(a.HandBack(t.Context(), holds[0], "It gave way"))
	holds[0] = a.wantNext(second)

	// Now that no team holds two, they take turns by the clock. A short campaign is left to end.
	third := c.order(manual)
	a.wantYielding(holds)
	a.age(holds[0].ID, time.Hour)
	a.age(holds[1].ID, 20*time.Minute)
	a.wantYielding(holds, holds[1].ID)
	check(a.HandBack(t.Context(), holds[1], "It gave way"))
	a.wantNext(third)
}

func TestAQuotaOfSlots(t *testing.T) {
	a, ctx := setup(t), t.Context()
	b := a.otherTeam()
	a.slots(8)
	check(a.SetDefaultQuota(ctx, storage.Quota{Slots: 1}))
	check(b.SetQuota(ctx, b.team, storage.Quota{Slots: 2}))
	holds := []storage.Hold{a.wantNext(b.order(continuous)), a.wantNext(b.order(continuous)), a.wantNext(a.order(continuous))}
	commit := a.order(onCommit)
	a.wantNext(0)
	if c := must(a.Campaign(ctx, a.team, commit)); !strings.Contains(c.Activity, "team’s slots") || !must(a.Standing(ctx, a.team)).OutOfSlots() {
		t.Errorf("it waits with %q", c.Activity)
	}
	// Only its own team's slot is of use to it.
	a.wantYielding(holds, holds[2].ID)
	check(a.HandBack(ctx, holds[2], "It gave way"))
	a.wantNext(commit)
	a.wantNext(0)
	check(a.SetQuota(ctx, a.team, storage.Quota{}))
	a.wantNext(holds[2].ID)
}

func TestAQuotaOfHours(t *testing.T) {
	f, ctx := setup(t), t.Context()
	check(f.SetQuota(ctx, f.team, storage.Quota{Hours: 1}))
	hold := f.wantNext(f.order(manual))
	spend := func() {
		must(f.Pool().Exec(ctx, `UPDATE campaigns SET heartbeat_at = now() - interval '40 minutes'`))
		must(f.Beat(ctx, hold))
	}
	spend()
	f.wantYielding([]storage.Hold{hold})
	spend()
	f.wantYielding([]storage.Hold{hold}, hold.ID)
	check(f.HandBack(ctx, hold, "It gave way"))
	f.wantNext(0)
	if c := must(f.Campaign(ctx, f.team, hold.ID)); !strings.Contains(c.Activity, "hours for today") {
		t.Errorf("it waits with %q", c.Activity)
	}

	must(f.Pool().Exec(ctx, `UPDATE usage SET day = day - 1`))
	hold = f.wantNext(hold.ID)
	spend()
	if held := must(f.Standing(ctx, f.team)).HeldToday; held.Round(time.Minute) != 40*time.Minute {
		t.Errorf("the next day has %v", held)
	}
}

// BenchmarkClaim times the step that all workers do one at a time, with 100 teams in the queue.
func BenchmarkClaim(b *testing.B) {
	for _, queued := range []int{1_000, 10_000} {
		b.Run(strconv.Itoa(queued), func(b *testing.B) {
			store, ctx := storagetest.Open(b), b.Context()
			must(store.Pool().Exec(ctx, fmt.Sprintf(`
				INSERT INTO teams (name) SELECT n FROM generate_series(1, 100) n;
				INSERT INTO targets (team_id, name, image, dsn, env, command, preset) SELECT id, 'db', '', '', '{}', '{}', '' FROM teams ORDER BY id;
				INSERT INTO campaigns (team_id, target_id, lane, trigger, duration, seed, job_id, image)
					SELECT 1 + n %% 100, 1 + n %% 100, n, 'push', '1 minute', n, n, '' FROM generate_series(1, %d) n;
				ANALYZE`, queued)))
			for b.Loop() {
				ticket := storage.Ticket{JobID: 1, WorkerID: "worker"}
				next := must(store.ClaimNext(ctx, ticket))
				b.StopTimer()
				check(store.HandBack(ctx, storage.Hold{Ref: next, JobID: ticket.JobID}, ""))
				b.StartTimer()
			}
		})
	}
}
