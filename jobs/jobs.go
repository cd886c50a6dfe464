// Package jobs runs campaigns and connection tests. A Queue puts them on River's
// queue in PostgreSQL, and a Worker, in any process on that database, takes them
// off and runs them in the sandbox.
//
// A campaign's row, not its job, holds its state: a worker claims it, beats its
// heart and learns of a cancellation there.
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

const campaignQueue = "campaigns"

// campaignArgs holds no secret: the worker reads those from the target.
type campaignArgs struct {
	Team     storage.TeamID `json:"team"`
	Campaign int64          `json:"campaign"`
	Duration time.Duration  `json:"duration"`
}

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
	if duration < MinDuration || duration > MaxDuration {
		return 0, fmt.Errorf("a campaign lasts from %v to %v, not %v", MinDuration, MaxDuration, duration)
	}
	// A seed of 53 bits survives any JSON reader.
	campaign := storage.NewCampaign{TargetID: targetID, Trigger: trigger, Duration: duration, Seed: rand.Uint64N(1 << 53)}
	return q.store.CreateCampaign(ctx, team, campaign, func(tx pgx.Tx, id int64) (int64, error) {
		return q.insert(ctx, tx, campaignQueue, campaignArgs{Team: team, Campaign: id, Duration: duration})
	})
}

// insert adds a job. Only a queued row can be claimed, so another attempt never runs one twice.
func (q *Queue) insert(ctx context.Context, tx pgx.Tx, queue string, args river.JobArgs) (int64, error) {
	inserted, err := q.river.InsertTx(ctx, tx, args, &river.InsertOpts{Queue: queue, MaxAttempts: 5})
	if err != nil {
		return 0, err
	}
	return inserted.Job.ID, nil
}
