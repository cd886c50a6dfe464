package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/internal/outbound"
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
	// Drain is how long Stop lets the running campaigns go on. Zero hands them to other workers at once.
	Drain time.Duration
	// Logger hears of campaigns and of Docker. Nil means slog.Default().
	Logger *slog.Logger

	// AllowAddresses holds the loopback, private and link-local addresses that a team's
	// registry and forge may have. Nil allows none.
	AllowAddresses []netip.Prefix
	// Sandbox confines the teams' images.
	Sandbox SandboxConfig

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
	guard        outbound.Guard
	queue        *Queue
	shares       shares
	river        *river.Client[pgx.Tx]
	// docker is nil while no engine answers.
	docker atomic.Pointer[dockerHost]
	// draining is set when Stop is called, and stopping ends when the running jobs have had their time.
	draining atomic.Bool
	stopping context.Context
	stop     context.CancelFunc
	// The rounds go on until the last job has ended.
	rounds    sync.WaitGroup
	endRounds context.CancelFunc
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
	if w.queue, err = NewQueue(store); err != nil {
		return nil, err
	}
	w.guard = outbound.Guard{Allow: config.AllowAddresses}
	w.river, err = newClient(store, w.id, w.log, w, nil, map[string]river.QueueConfig{
		campaignQueue:   {MaxWorkers: max(1, config.Slots)},
		matrixQueue:     {MaxWorkers: 1},
		connectionQueue: {MaxWorkers: connectionSlots},
		bisectionQueue:  {MaxWorkers: 1},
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
	ctx, w.endRounds = context.WithCancel(ctx)
	// Apart, so that a slow Docker engine does not make the worker look dead.
	w.rounds.Go(func() { every(ctx, w.log, roundInterval, w.announce) })
	w.rounds.Go(func() { every(ctx, w.log, roundInterval, w.tendDocker) })
	return w, nil
}

// Stop takes no more work, and lets what runs go on for the time to drain. It then puts the running
// campaigns back in the queue, with their findings kept, and returns when their containers are gone.
func (w *Worker) Stop() {
	ctx := context.WithoutCancel(w.stopping)
	w.draining.Store(true)
	drained := time.AfterFunc(w.config.Drain, w.stop)
	if err := w.river.Stop(ctx); err != nil {
		w.log.Error("stop the worker", "error", err)
	}
	drained.Stop()
	w.stop()
	w.endRounds()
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
	name, _ := os.Hostname()
	self := storage.Worker{ID: w.id, Name: name, Slots: max(1, w.config.Slots), Draining: w.draining.Load()}
	if host := w.docker.Load(); host != nil {
		self.Docker, self.Examples, self.Warnings = true, host.examples, host.warnings
	}
	return w.store.SaveWorker(ctx, self)
}
