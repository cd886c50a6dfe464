package agent

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// newsDelay is how long the host's news may take, when only a child of the DBMS was killed.
const newsDelay = 500 * time.Millisecond

func (j *job) replayAll(ctx context.Context) error {
	internal, err := reproducer.NewClassifier(j.Preset.InternalErrors)
	if err != nil {
		return fail(BadTask, "%v", err)
	}
	replayer := reproducer.Replayer{Timeout: j.Timeout, Internal: internal}

	held := make([]bool, len(j.Replay))
	for i, file := range j.Replay {
		var step Step
		if len(j.Plan) > 0 {
			step = j.Plan[i]
		}
		replayed := Replayed{Skipped: true, Error: "it was skipped"}
		if step.IfHeld == nil || held[*step.IfHeld] {
			if replayed, err = j.repeat(ctx, replayer, file, max(step.Runs, 1)); err != nil {
				return err
			}
		}
		replayed.Index, held[i] = i, replayed.Held()
		j.emit(Event{Replay: &replayed})
	}
	return nil
}

// repeat replays a reproducer until it has passed that many runs, or does not pass one.
func (j *job) repeat(ctx context.Context, replayer reproducer.Replayer, file *reproducer.File, runs int) (Replayed, error) {
	for passes := range runs {
		if replayed, err := j.answer(ctx, replayer, file); err != nil || !replayed.Held() {
			replayed.Passes = passes
			return replayed, err
		}
	}
	return Replayed{Passes: runs}, nil
}

// answer makes one run. Its error ends the task.
func (j *job) answer(ctx context.Context, replayer reproducer.Replayer, file *reproducer.File) (Replayed, error) {
	if err := j.settle(ctx); err != nil {
		return Replayed{}, err
	}
	replayed, err := j.replay(ctx, replayer, file)
	if j.deservesRetry(replayed, err) {
		if err := j.awaitReturn(ctx, nil); err != nil {
			return replayed, err
		}
		replayed, err = j.replay(ctx, replayer, file)
	}
	if ctx.Err() != nil {
		return replayed, ctx.Err()
	}
	if errors.Is(err, dbms.ErrLogin) || errors.Is(err, dbms.ErrUnreachable) {
		return replayed, err
	}
	if err != nil {
		replayed.Outcome, replayed.Error = reproducer.Outcome{}, err.Error()
		_, replayed.Refused = errors.AsType[*reproducer.StatementError](err)
	}
	j.shaken = err != nil || replayed.Outcome.Kind == reproducer.Crash || replayed.Outcome.Kind == reproducer.Hang
	return replayed, nil
}

// settle waits for a DBMS that the last replay may have taken away.
func (j *job) settle(ctx context.Context) error {
	if !j.shaken {
		return nil
	}
	j.shaken = false
	return j.awaitReturn(ctx, nil)
}

// deservesRetry reports whether a replay met trouble that was not of its making,
// and that the host will mend.
func (j *job) deservesRetry(replayed Replayed, err error) bool {
	if j.watch == nil {
		return false
	}
	if errors.Is(err, dbms.ErrUnreachable) || errors.Is(err, dbms.ErrLost) || errors.Is(err, dbms.ErrTimeout) {
		return true
	}
	// Some images restart their server once while they initialise, which looks
	// like a crash that the container survived. A real one happens again.
	return replayed.Outcome.Kind == reproducer.Crash && !j.watch.restarted()
}

// replay runs one reproducer, and learns from the host what became of a DBMS
// that dropped the connection.
func (j *job) replay(ctx context.Context, replayer reproducer.Replayer, file *reproducer.File) (Replayed, error) {
	began := time.Now()
	outcome, err := replayer.Replay(ctx, j.system, file)
	replayed := Replayed{Outcome: outcome}
	if j.watch == nil {
		return replayed, err
	}
	if err == nil && outcome.Kind == reproducer.Crash {
		replayed.Death = j.awaitDeath(ctx, began)
	}
	// Whatever a DBMS did while it was short of something shows neither a bug nor its absence.
	if death, ok := j.watch.lastDeath(began); ok && death.Starved() {
		replayed.Death = &death
		return replayed, fmt.Errorf("the DBMS %s", Starvation(death))
	}
	return replayed, err
}

// awaitDeath returns how a DBMS that dropped a connection ended, or nil if it lives on.
func (j *job) awaitDeath(ctx context.Context, since time.Time) *fuzz.Death {
	var death fuzz.Death
	died := func() (ok bool) {
		death, ok = j.watch.lastDeath(since)
		return ok
	}
	// The crash stands even if the DBMS never returns.
	_ = j.awaitReturn(ctx, died)
	for deadline := time.Now().Add(newsDelay); !died(); {
		if time.Now().After(deadline) || sleep(ctx, retryInterval/5) != nil {
			return nil
		}
	}
	return &death
}

// Starvation says what a DBMS was short of, as in "ran out of memory, at its memory limit of 4.0 GiB".
func Starvation(death fuzz.Death) string {
	switch {
	case !death.OutOfMemory:
		return "reached its " + death.Exceeded
	case death.Exceeded == "":
		return "ran out of memory"
	}
	return "ran out of memory, at its " + death.Exceeded
}
