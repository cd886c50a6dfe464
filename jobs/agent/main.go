package agent

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	heartbeatInterval = time.Second
	// orphanGrace is how long a task may clean up once its host is gone.
	orphanGrace = time.Second
	// lingerTime bounds the wait for the host to hang up after the last line.
	lingerTime = time.Minute
)

var errHostGone = errors.New("the agent's host is gone")

// Main is the agent's side of the protocol: it reads a task from stdin, does it,
// and reports on stdout. A task's failure is reported, not returned. When stdin
// ends Main returns promptly, even if the task is stuck, so the process should
// then exit.
func Main(ctx context.Context, stdin io.Reader, stdout io.Writer) error {
	orders := newLines[order](stdin, maxOrder)
	first, _, err := orders.next()
	if err != nil {
		return fmt.Errorf("read the task from standard input: %w", err)
	}
	out := &reporter{encoder: newEncoder(stdout)}
	if first.Version != protocolVersion || first.Task == nil && first.Measure == "" {
		return out.send(report{Failure: fail(Died,
			"the agent speaks protocol %d and its host %d: use an agent image of the same release", protocolVersion, first.Version)})
	}
	if first.Task == nil {
		return serveMeter(first, orders, out)
	}

	taskCtx, stop := context.WithCancel(ctx)
	defer stop()
	watch := &watch{}
	hostGone := make(chan struct{})
	go func() {
		defer close(hostGone)
		defer stop()
		obey(orders, watch, stop)
	}()
	finished := make(chan error, 1)
	go func() {
		supervised := watch
		if first.Task.StartTimeout == 0 {
			supervised = nil // the host did not start this DBMS
		}
		finished <- run(taskCtx, *first.Task, supervised, out.event)
	}()
	go func() {
		for sleep(taskCtx, heartbeatInterval) == nil {
			_ = out.send(report{}) // a broken stream shows in the next event
		}
	}()

	select {
	case err = <-finished:
	case <-hostGone:
		select {
		case <-finished: //nolint:errcheck // nobody is left to tell
		case <-time.After(orphanGrace):
		}
		return errHostGone
	}
	if err := out.send(lastReport(ctx, err)); err != nil {
		return err
	}
	// A running agent marks its containers as in use, until the host has read their logs.
	select {
	case <-hostGone:
	case <-ctx.Done():
	case <-time.After(lingerTime):
	}
	return nil
}

func obey(orders lines[order], watch *watch, stop func()) {
	for {
		next, _, err := orders.next()
		switch {
		case err != nil:
			return
		case next.Restart != nil:
			watch.note(*next.Restart)
		case next.Doomed != nil:
			watch.doom(*next.Doomed)
		case next.Stop:
			stop()
		}
	}
}

func lastReport(ctx context.Context, err error) report {
	switch {
	case err != nil && ctx.Err() != nil:
		return report{Failure: fail(Died, "the agent was stopped by a signal before its task was done")}
	case err == nil, errors.Is(err, context.Canceled):
		return report{Done: true}
	}
	return report{Failure: classify(err)}
}

// reporter writes whole lines for several goroutines.
type reporter struct {
	mu      sync.Mutex
	encoder *json.Encoder
}

func (r *reporter) send(line report) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.encoder.Encode(line)
}

func (r *reporter) event(event Event) error {
	for _, line := range reportsOf(event) {
		if err := r.send(line); err != nil {
			return err
		}
	}
	return nil
}
