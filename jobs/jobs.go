// Package jobs runs campaigns, connection tests and bisections. A Queue puts them on
// River's queue in PostgreSQL, and a Worker, in any process on that database, takes
// them off and runs them in the sandbox. A Messenger tells people what came of them.
//
// A campaign's row, not its job, holds its state: a worker claims it, beats its
// heart and learns of a cancellation there. It searches in legs, so a campaign
// can go on where a worker left it, and several workers can share one.
package jobs

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"

	"github.com/tertium-db/tertium/storage"
)

// The shortest and the longest campaign.
const (
	MinDuration = time.Second
	MaxDuration = 7 * 24 * time.Hour
)

// MaxWorkers is the most slots that one campaign can be split over.
const MaxWorkers = 32

const campaignQueue = "campaigns"

// campaignArgs is empty, since a campaign's job runs whichever campaign has its turn.
type campaignArgs struct{}

func (campaignArgs) Kind() string { return "campaign" }

// Queue starts campaigns and connection tests.
type Queue struct {
	store *storage.Store
	river *river.Client[pgx.Tx]
}

// NewQueue returns the queue in a store's database.
func NewQueue(store *storage.Store) (*Queue, error) {
	client, err := river.NewClient(riverpgxv5.New(store.Pool()), &river.Config{})
	if err != nil {
		return nil, fmt.Errorf("open the job queue: %w", err)
	}
	return &Queue{store: store, river: client}, nil
}

// Start queues a campaign with a random seed, and returns its ID.
func (q *Queue) Start(ctx context.Context, team storage.TeamID, targetID int64, trigger string, duration time.Duration) (int64, error) {
	return q.Launch(ctx, team, storage.NewCampaign{TargetID: targetID, Trigger: trigger, Duration: duration, Seed: NewSeed()})
}

// NewSeed returns a random seed. Its 53 bits survive any JSON reader.
func NewSeed() uint64 { return rand.Uint64N(1 << 53) }

// Launch queues a campaign as it is given, and returns its ID.
func (q *Queue) Launch(ctx context.Context, team storage.TeamID, c storage.NewCampaign) (int64, error) {
	if c.Duration < MinDuration || c.Duration > MaxDuration {
		return 0, fmt.Errorf("a campaign lasts from %v to %v, not %v", MinDuration, MaxDuration, c.Duration)
	}
	if c.Workers < 0 || c.Workers > MaxWorkers {
		return 0, fmt.Errorf("a campaign takes from 1 to %d workers, not %d", MaxWorkers, c.Workers)
	}
	return q.store.CreateCampaign(ctx, team, c, q.ticket(ctx))
}

// Deliver records a webhook's delivery, and queues the campaign that it asks for.
func (q *Queue) Deliver(ctx context.Context, team storage.TeamID, intake storage.Intake) (storage.Delivery, error) {
	return q.store.Deliver(ctx, team, intake, q.ticket(ctx))
}

func (q *Queue) ticket(ctx context.Context) storage.Enqueue {
	return func(tx pgx.Tx, _ int64) (int64, error) { return q.insert(ctx, tx, campaignQueue, campaignArgs{}) }
}

// insert adds a job. Only a queued row can be claimed, so another attempt never runs one twice.
func (q *Queue) insert(ctx context.Context, tx pgx.Tx, queue string, args river.JobArgs) (int64, error) {
	attempts := 5
	if queue == messageQueue {
		attempts = messageAttempts
	}
	inserted, err := q.river.InsertTx(ctx, tx, args, &river.InsertOpts{Queue: queue, MaxAttempts: attempts})
	if err != nil {
		return 0, err
	}
	return inserted.Job.ID, nil
}
