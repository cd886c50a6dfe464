package jobs

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/tertium-db/tertium/storage"
)

const heartbeatInterval = time.Second

var (
	errCancelled = errors.New("it was cancelled")
	errYielded   = errors.New("its slot was needed")
)

// attend beats the heart of a campaign or a connection test until release is
// called. The context ends with errCancelled when someone cancels, with errYielded
// when another needs the slot, and with stopped when the worker stops.
func (w *Worker) attend(job context.Context, stopped error, heartbeat func(context.Context) (storage.Orders, error)) (ctx context.Context, release func()) {
	ctx, interrupt := context.WithCancelCause(job)
	unwatch := context.AfterFunc(w.stopping, func() { interrupt(stopped) })

	// The heart beats on while an interrupted run cleans up.
	alive, die := context.WithCancel(context.WithoutCancel(job))
	var heart sync.WaitGroup
	heart.Go(func() { beat(alive, heartbeat, interrupt) })
	return ctx, func() {
		die()
		heart.Wait()
		unwatch()
		interrupt(nil)
	}
}

func beat(ctx context.Context, heartbeat func(context.Context) (storage.Orders, error), interrupt context.CancelCauseFunc) {
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		limited, cancel := context.WithTimeout(ctx, silence/3)
		orders, err := heartbeat(limited)
		cancel()
		switch {
		case orders.Cancel:
			interrupt(errCancelled)
		case orders.Yield:
			interrupt(errYielded)
		case errors.Is(err, storage.ErrNotFound):
			interrupt(err)
		}
	}
}

// untilStopped returns a job's context that also ends when the worker stops.
func (w *Worker) untilStopped(job context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(job)
	forget := context.AfterFunc(w.stopping, cancel)
	return ctx, func() {
		forget()
		cancel()
	}
}
