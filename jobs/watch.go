package jobs

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/tertium-db/tertium/storage"
)

// Watch keeps house until ctx ends: it queues again the work of workers that have died, fires the schedules, queues
// the bisections and frees slots for those who have a right to one. Every process runs it, since the last one alive may be any.
func Watch(ctx context.Context, store *storage.Store, log *slog.Logger) {
	queue, err := NewQueue(store)
	every(ctx, log, roundInterval, func(ctx context.Context) error {
		if err != nil {
			return err
		}
		if due, err := store.TakeChore(ctx, "watch", roundInterval/2); !due {
			return err
		}
		return errors.Join(queue.bury(ctx, log, silence), queue.fireSchedules(ctx), queue.queueBisections(ctx), store.MakeRoom(ctx))
	})
}

// Recover does at once what Watch would do in time. It is for a process that
// knows that no worker is alive, as when it has just started the database.
func Recover(ctx context.Context, store *storage.Store, log *slog.Logger) error {
	queue, err := NewQueue(store)
	if err != nil {
		return err
	}
	return queue.bury(ctx, log, 0)
}

func (q *Queue) bury(ctx context.Context, log *slog.Logger, silence time.Duration) error {
	if err := q.store.RemoveSilentWorkers(ctx, silence); err != nil {
		return err
	}
	if err := q.store.RescueJobs(ctx, []string{campaignQueue, connectionQueue, bisectionQueue, matrixQueue}, silence); err != nil {
		return err
	}
	lost, err := q.store.RequeueAbandoned(ctx, silence, q.ticket(ctx))
	if err != nil {
		return err
	}
	if lost > 0 {
		log.Warn("campaigns lost their worker", "campaigns", lost)
	}
	return q.store.TidyConnectionTests(ctx, silence)
}

// Prune deletes the events and logs that are older than age, until ctx ends. It never deletes a bug
// or a reproducer. Of the processes that run it, one prunes each hour.
func Prune(ctx context.Context, store *storage.Store, log *slog.Logger, age time.Duration) {
	every(ctx, log, 5*time.Minute, func(ctx context.Context) error {
		rows, err := store.Prune(ctx, age, time.Hour)
		if rows > 0 {
			log.Info("pruned old events and logs", "rows", rows)
		}
		return err
	})
}

// every does a round now and again after each interval, until ctx ends.
func every(ctx context.Context, log *slog.Logger, interval time.Duration, round func(context.Context) error) {
	for {
		limited, cancel := context.WithTimeout(ctx, time.Minute)
		if err := round(limited); err != nil && ctx.Err() == nil {
			log.Warn("housekeeping failed", "error", err)
		}
		cancel()
		select {
		case <-ctx.Done():
			return
		case <-time.After(interval):
		}
	}
}
