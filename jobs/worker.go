package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

const (
	// roundInterval is the time between two rounds of housekeeping.
	roundInterval = 5 * time.Second
	// silence is how long a worker may go unheard before it counts as dead.
	silence = 30 * time.Second
)

// WorkerConfig sets a worker up.
type WorkerConfig struct {
	// Slots is how many campaigns run at once. Zero means one.
	Slots int
	// Logger hears of campaigns and of Docker. Nil means slog.Default().
	Logger *slog.Logger

	// The rest is for tests.
	connect func(context.Context) (*sandbox.Engine, error)
	adjust  func(*agent.Task)
}

// Worker runs campaigns, in Docker if it finds an engine.
type Worker struct {
	id           string
	installation string
	store        *storage.Store
	config       WorkerConfig
	log          *slog.Logger
	river        *river.Client[pgx.Tx]
	// docker is nil while no engine answers.
	docker atomic.Pointer[dockerHost]
	// stopping ends when Stop is called.
	stopping context.Context
	stop     context.CancelFunc
	rounds   sync.WaitGroup
}

// StartWorker returns once the worker takes campaigns. It works until Stop, whatever becomes of ctx.
func StartWorker(ctx context.Context, store *storage.Store, config WorkerConfig) (*Worker, error) {
	w := &Worker{id: rand.Text(), store: store, config: config, log: cmp.Or(config.Logger, slog.Default())}
	if w.config.connect == nil {
		w.config.connect = sandbox.Connect
	}
	var err error
	if w.installation, err = store.Installation(ctx); err != nil {
		return nil, err
	}
	workers := river.NewWorkers()
	river.AddWorker(workers, &campaignWorker{worker: w})
	river.AddWorker(workers, &connectionWorker{worker: w})
	w.river, err = river.NewClient(riverpgxv5.New(store.Pool()), &river.Config{
		ID:     w.id,
		Logger: slog.New(warningsOnly{w.log.Handler()}),
		Queues: map[string]river.QueueConfig{
			campaignQueue:   {MaxWorkers: max(1, config.Slots)},
			connectionQueue: {MaxWorkers: connectionSlots},
		},
		Workers: workers,
	})
	if err != nil {
		return nil, fmt.Errorf("start the worker: %w", err)
	}

	if err := w.checkDocker(ctx); err != nil {
		w.log.Warn("only the built-in SQLite can be tested until Docker is started", "error", err)
	}
	if err := w.announce(ctx); err != nil {
		return nil, err
	}
	ctx = context.WithoutCancel(ctx)
	w.stopping, w.stop = context.WithCancel(ctx)
	if err := w.river.Start(ctx); err != nil {
		return nil, fmt.Errorf("start the worker: %w", err)
	}
	// Apart, so that a slow Docker engine does not make the worker look dead.
	w.rounds.Go(func() { every(w.stopping, w.log, w.announce) })
	w.rounds.Go(func() { every(w.stopping, w.log, w.tendDocker) })
	return w, nil
}

// Stop ends the running campaigns as failed, with their findings kept, and
// returns when their containers are gone. Queued campaigns stay queued.
func (w *Worker) Stop() {
	ctx := context.WithoutCancel(w.stopping)
	w.stop()
	if err := w.river.Stop(ctx); err != nil {
		w.log.Error("stop the worker", "error", err)
	}
	w.rounds.Wait()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if err := w.store.RemoveWorker(ctx, w.id); err != nil {
		w.log.Warn("stop the worker", "error", err)
	}
	if host := w.docker.Load(); host != nil {
		_ = host.engine.Close()
	}
}

func (w *Worker) announce(ctx context.Context) error {
	var examples []storage.Example
	host := w.docker.Load()
	if host != nil {
		examples = host.examples
	}
	return w.store.AnnounceWorker(ctx, w.id, host != nil, examples)
}

// Watch fails the campaigns of workers that have died, until ctx ends. Every
// process runs it, since the last one alive may be one without a worker.
func Watch(ctx context.Context, store *storage.Store, log *slog.Logger) {
	every(ctx, log, func(ctx context.Context) error { return bury(ctx, store, log, silence) })
}

// Recover does at once what Watch would do in time. It is for a process that
// knows that no worker is alive, as when it has just started the database.
func Recover(ctx context.Context, store *storage.Store, log *slog.Logger) error {
	return bury(ctx, store, log, 0)
}

func bury(ctx context.Context, store *storage.Store, log *slog.Logger, silence time.Duration) error {
	failed, err := store.FailAbandoned(ctx, silence)
	if err != nil {
		return err
	}
	if failed > 0 {
		log.Warn("campaigns lost their worker", "campaigns", failed)
	}
	if err := store.TidyConnectionTests(ctx, silence); err != nil {
		return err
	}
	return store.RemoveSilentWorkers(ctx, silence)
}

// every does a round now and again after each interval, until ctx ends.
func every(ctx context.Context, log *slog.Logger, round func(context.Context) error) {
	for {
		limited, cancel := context.WithTimeout(ctx, time.Minute)
		if err := round(limited); err != nil && ctx.Err() == nil {
			log.Warn("housekeeping failed", "error", err)
		}
		cancel()
		select {
		case <-ctx.Done():
			return
		case <-time.After(roundInterval):
		}
	}
}

// warningsOnly drops River's routine messages.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
