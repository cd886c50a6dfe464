package agent

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
)

// watch stands between a task and a DBMS that a host can restart. A task that
// loses a connection or times out opens another, so watching Open is enough to
// notice a hang, and statements pay nothing for it.
type watch struct {
	system dbms.System
	emit   func(Event)

	mu sync.Mutex
	// silentSince is when the first Open since the last successful one began.
	silentSince time.Time
	// away is set from the news of a restart, or the request for one, until the DBMS answers.
	away bool
	// doomed is set from the news that the DBMS has reached a limit until that of its end.
	doomed   bool
	restarts int
	death    fuzz.Death
	diedAt   time.Time
}

// start begins to watch, and returns the function that ends it.
func (w *watch) start(ctx context.Context, system dbms.System, patience time.Duration, emit func(Event)) (stop func()) {
	w.system, w.emit = system, emit
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	wg.Go(func() {
		for sleep(ctx, retryInterval) == nil {
			w.look(ctx, patience)
		}
	})
	return func() {
		cancel()
		wg.Wait()
	}
}

// look tries the DBMS itself while that is in doubt, since the task may be
// stuck in its own attempt or have stopped trying.
func (w *watch) look(ctx context.Context, patience time.Duration) {
	w.mu.Lock()
	away, silence := w.away, time.Duration(0)
	if !w.silentSince.IsZero() {
		silence = time.Since(w.silentSince)
	}
	hung := !away && silence >= patience
	w.away = away || hung
	w.mu.Unlock()

	switch {
	case hung:
		w.emit(Event{Restart: &Restart{Hung: true}})
	case away:
		_ = probe(ctx, w, attemptTimeout, 0) // Open notes the outcome
	case silence > patience/3:
		_ = probe(ctx, w, patience-silence, 0)
	}
}

// Open implements dbms.System.
func (w *watch) Open(ctx context.Context) (dbms.Conn, error) {
	w.mu.Lock()
	if w.doomed {
		// What is left of it may answer, and would die under an innocent statement.
		w.mu.Unlock()
		return nil, fmt.Errorf("%w: it reached a limit, and is being restarted", dbms.ErrUnreachable)
	}
	restarts := w.restarts
	if w.silentSince.IsZero() {
		w.silentSince = time.Now()
	}
	w.mu.Unlock()

	conn, err := w.system.Open(ctx)
	if err != nil {
		return nil, err
	}

	w.mu.Lock()
	back := false
	// An answer from before a restart says nothing about the new process.
	if restarts == w.restarts {
		back, w.away, w.silentSince = w.away, false, time.Time{}
	}
	w.mu.Unlock()
	if back {
		w.emit(Event{Ready: true})
	}
	return conn, nil
}

// note takes the host's news that the DBMS's process has ended.
func (w *watch) note(restart Restart) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.away, w.doomed = true, false
	w.restarts++
	// The host's own kill is no crash of the DBMS.
	if !restart.Hung {
		w.death, w.diedAt = restart.Death, time.Now()
	}
}

// doom takes the host's news that the DBMS has reached a limit, whether or not it lives on.
func (w *watch) doom(death fuzz.Death) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.away, w.doomed = true, true
	w.restarts++
	w.death, w.diedAt = death, time.Now()
}

func (w *watch) restarted() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.restarts > 0
}

func (w *watch) lastDeath(since time.Time) (fuzz.Death, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.diedAt.IsZero() || w.diedAt.Before(since) {
		return fuzz.Death{}, false
	}
	return w.death, true
}
