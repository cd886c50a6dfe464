package jobs

import (
	"context"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/tertium-db/tertium/storage"
)

// newClient returns a River client that works these queues, for a worker or a messenger.
// It knows every kind of job, since any client may lead, and a leader discards the stuck jobs that it doesn't know.
func newClient(store *storage.Store, id string, log *slog.Logger, w *Worker, m *Messenger, queues map[string]river.QueueConfig) (*river.Client[pgx.Tx], error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, &campaignWorker{worker: w})
	river.AddWorker(workers, &legWorker{worker: w})
	river.AddWorker(workers, &trialWorker{worker: w})
	river.AddWorker(workers, &connectionWorker{worker: w})
	river.AddWorker(workers, &bisectionWorker{worker: w})
	river.AddWorker(workers, &messageWorker{messenger: m})
	river.AddWorker(workers, &invitationWorker{messenger: m})
	river.AddWorker(workers, &resetWorker{messenger: m})
	river.AddWorker(workers, &statusWorker{messenger: m})
	river.AddWorker(workers, &issueWorker{messenger: m})
	river.AddWorker(workers, &matrixWorker{worker: w})
	return river.NewClient(riverpgxv5.New(store.Pool()), &river.Config{
		ID: id, Logger: slog.New(warningsOnly{log.Handler()}), Queues: queues, Workers: workers,
		// A job with a longer timeout is left alone until that is over too.
		RescueStuckJobsAfter: 2 * time.Minute,
	})
}

// warningsOnly drops River's routine messages.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
