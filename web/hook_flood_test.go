package web

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
	"github.com/tertium-db/tertium/storage/storagetest"
	"github.com/tertium-db/tertium/web/internal/hook"
	"github.com/tertium-db/tertium/web/internal/hook/hooktest"
)

const floodClients, floodHooks = 50, 1000

// flood pushes to a branch of its own with each delivery, so that none replaces another, and all to one
// target, whose lock they share. It returns how long each took to be accepted, shortest first.
func flood(s *site) (team storage.TeamID, waits []time.Duration) {
	ctx, u := s.t.Context(), s.member("flood@example.com")
	target := must(s.store.CreateTarget(ctx, u.team, storage.Target{Name: "db", DSN: "sqlite::memory:"}))
	repo := must(s.store.Repository(ctx, u.team, target))
	repo.Secret, repo.Branches, repo.Duration = "secret", []string{"*"}, time.Second
	check(s.store.SaveRepository(ctx, u.team, repo))

	waits = make([]time.Duration, floodHooks)
	var clients sync.WaitGroup
	for first := range floodClients {
		clients.Go(func() {
			client := http.Client{Transport: new(http.Transport)}
			defer client.CloseIdleConnections()
			for i := first; i < floodHooks; i += floodClients {
				push := hooktest.Push(hook.GitHub, repo.Secret, fmt.Sprint("topic-", i), commit("a"), hook.Commit{SHA: fmt.Sprintf("%040x", i+1)})
				request := must(http.NewRequestWithContext(ctx, http.MethodPost, fmt.Sprint(s.URL, "/hooks/", target), bytes.NewReader(push.Body)))
				request.Header = push.Header
				start := time.Now()
				response, err := client.Do(request)
				check(err)
				answer := must(io.ReadAll(response.Body))
				check(response.Body.Close())
				if waits[i] = time.Since(start); response.StatusCode != http.StatusAccepted {
					s.t.Errorf("delivery %d: %s: %s", i, response.Status, answer)
				}
			}
		})
	}
	clients.Wait()

	var deliveries, commits, campaigns int
	check(s.store.Pool().QueryRow(ctx, `
		SELECT count(*), count(DISTINCT commit_sha), (SELECT count(*) FROM campaigns WHERE target_id = $1)
		FROM deliveries WHERE target_id = $1 AND campaign_id IS NOT NULL AND repeats = 0`, target).Scan(&deliveries, &commits, &campaigns))
	if deliveries != floodHooks || commits != floodHooks || campaigns != floodHooks {
		s.t.Errorf("%d deliveries of %d commits made %d campaigns", deliveries, commits, campaigns)
	}
	slices.Sort(waits)
	return u.team, waits
}

func (s *site) workOneSlot() {
	log := slog.New(slog.NewTextHandler(s.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	s.t.Cleanup(must(jobs.StartWorker(s.t.Context(), s.store, jobs.WorkerConfig{Slots: 1, Logger: log})).Stop)
}

func TestAFloodOfWebhooksHoldsUpNoOtherTeam(t *testing.T) {
	s, ctx := setup(t), t.Context()
	s.workOneSlot()
	flooding, _ := flood(s)

	other := s.member("other@example.com")
	target := must(s.store.CreateTarget(ctx, other.team, storage.Target{Name: "db", DSN: "sqlite::memory:"}))
	other.post(fmt.Sprint("/targets/", target, "/campaigns"), "duration", "1s")
	// Its transaction began before it could be seen, so the count starts here.
	var queuedAt time.Time
	check(s.store.Pool().QueryRow(ctx, `SELECT now()`).Scan(&queuedAt))
	for deadline := time.Now().Add(2 * time.Minute); other.campaigns()[0].StartedAt == nil; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the other team's campaign did not start")
		}
	}
	var before, ahead int
	check(s.store.Pool().QueryRow(ctx, `
		SELECT count(*) FILTER (WHERE started_at <= $2), count(*) FILTER (WHERE started_at > $2 AND started_at < $3) FROM campaigns WHERE team_id = $1`,
		flooding, queuedAt, other.campaigns()[0].StartedAt).Scan(&before, &ahead))
	if before == 0 || ahead > 0 {
		t.Errorf("of the flood's campaigns, %d started before the other team asked, and %d while it waited", before, ahead)
	}
}

// BenchmarkWebhooks reports how long the flood's deliveries wait, while a worker runs their campaigns.
func BenchmarkWebhooks(b *testing.B) {
	for b.Loop() {
		// The tests' own server does not wait for the disk, and this one does.
		database := must(embedded.Start(b.Context(), embedded.Config{Dir: b.TempDir()}))
		b.Cleanup(database.Stop)
		s := serveOn(b, storagetest.OpenAt(b, database.URL()))
		s.workOneSlot()
		_, waits := flood(s)
		slowest := waits[len(waits)-1]
		b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "median-ms")
		b.ReportMetric(slowest.Seconds()*1000, "slowest-ms")
		if slowest > time.Second {
			b.Errorf("the slowest answer took %v, and the goal is 1 s", slowest)
		}
	}
}
