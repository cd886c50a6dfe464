package agent

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tertium-db/tertium/fuzz"
)

// Remote is a host's end of the streams to an agent that runs Main. It trusts
// nothing that the agent sends, and only Next ever waits for it.
type Remote struct {
	task    Task
	orders  chan order
	reports lines[report]
	stopped atomic.Bool
	pace    pace

	bugs      []fuzz.Bug
	bugBytes  int
	replays   int
	stage     Stage
	gotResult bool
}

// Attach sends the task to an agent. The caller closes the Remote and both streams.
func Attach(stdin io.Writer, stdout io.Reader, task Task) *Remote {
	r := &Remote{task: task, orders: make(chan order, 64), reports: newLines[report](stdout, maxReport)}
	r.reports.objects, r.pace.since = maxObjects, time.Now()
	r.send(order{Version: protocolVersion, Task: &task})
	go func() {
		encoder := newEncoder(stdin)
		for next := range r.orders {
			_ = encoder.Encode(next) // an agent that is gone shows in Next
		}
	}()
	return r
}

// Stop asks the agent to send its final events and finish.
func (r *Remote) Stop() {
	r.stopped.Store(true)
	r.send(order{Stop: true})
}

// Restarting tells the agent that the DBMS's process has ended. Call it before
// the DBMS starts again.
func (r *Remote) Restarting(restart Restart) { r.send(order{Restart: &restart}) }

// Dooming tells the agent that the DBMS has reached a limit, and is about to be killed.
// The agent leaves it alone until Restarting.
func (r *Remote) Dooming(death fuzz.Death) { r.send(order{Doomed: &death}) }

// Close ends the sending of orders. No other may follow.
func (r *Remote) Close() { close(r.orders) }

func (r *Remote) send(next order) {
	select {
	case r.orders <- next:
	default: // the agent has stopped reading
	}
}

// Next waits for the agent's next line. A zero Event comes about once a second
// as a sign of life, and a Restart is the agent's request for one. The error is
// io.EOF once the task is done or stopped, and otherwise a *Failure.
func (r *Remote) Next() (Event, error) {
	line, size, err := r.reports.next()
	if errors.Is(err, io.EOF) {
		return Event{}, fail(Died, "the agent ended before its task was done")
	}
	if err == nil {
		err = cmp.Or(line.check(size), r.pace.admit(line))
	}
	if err != nil {
		return Event{}, broke(err.Error())
	}
	searching := r.task.Fuzz != nil && !r.gotResult
	switch {
	case line.Failure != nil:
		return Event{}, believe(line.Failure)
	case line.Done:
		if !r.stopped.Load() && (searching || r.replays < len(r.task.Replay) || r.task.Probe && r.stage < Answered) {
			return Event{}, broke("it finished without an answer")
		}
		return Event{}, io.EOF
	case line.Ready:
		return Event{Ready: true}, nil
	case line.Hung:
		return Event{Restart: &Restart{Hung: true}}, nil
	case line.Replay != nil:
		if line.Replay.Index != r.replays || r.replays == len(r.task.Replay) {
			return Event{}, broke("it answered for a reproducer out of turn")
		}
		r.replays++
		return Event{Replay: line.Replay}, nil
	case line.Probe != nil:
		if stage := line.Probe.Stage; !r.task.Probe || stage < max(r.stage, Started) || stage > min(r.stage+1, Answered) {
			return Event{}, broke("it reported a stage of a probe out of turn")
		}
		r.stage = line.Probe.Stage
		return Event{Probe: line.Probe}, nil
	case line.Fuzz == nil && len(line.SQL) == 0 && line.ResultBug == nil && line.Result == nil:
		return Event{}, nil
	case !searching || r.replays < len(r.task.Replay):
		return Event{}, broke("it reported on a search that is not running")
	}
	return r.searchEvent(line, size)
}

func (r *Remote) searchEvent(line report, size int) (Event, error) {
	switch {
	case line.Fuzz != nil:
		if *line.Fuzz == (fuzz.Event{}) {
			return Event{}, nil
		}
		return Event{Fuzz: line.Fuzz}, nil
	case line.ResultBug != nil:
		r.bugs, r.bugBytes = append(r.bugs, *line.ResultBug), r.bugBytes+size
		if len(r.bugs) > maxResultBugs || r.bugBytes > maxResultBytes {
			return Event{}, broke(fmt.Sprintf("its result is too large: the limits are %d bugs and %d MB", maxResultBugs, maxResultBytes>>20))
		}
		return Event{}, nil
	case line.Result != nil:
		r.gotResult = true
		return Event{Result: &fuzz.Result{Stats: line.Result.Stats, Bugs: r.bugs, Dialect: line.Result.Dialect}}, nil
	case !r.task.LogSQL:
		return Event{}, broke("it sent a SQL log unasked")
	}
	return Event{SQL: line.SQL}, nil
}

// believe keeps of a reported failure what an agent can know.
func believe(reported *Failure) *Failure {
	cause := reported.Cause
	if !slices.Contains([]Cause{BadTask, NotReady, LoginRefused, NoValidCheck, StatementFailed, Died}, cause) {
		cause = Other
	}
	return &Failure{Cause: cause, Message: reported.Message}
}

func broke(how string) *Failure { return fail(Died, "the agent broke the protocol: %s", how) }
