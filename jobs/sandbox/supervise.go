package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
)

// silenceLimit is how many seconds an agent may go without a sign of life. They
// are counted, not measured, so that a host which was suspended forgives its agent.
const silenceLimit = 60

// process is a running agent, in a container or not.
type process struct {
	stdin  io.Writer
	stdout io.Reader
	stderr tail
	// exit waits for the agent's end, and describes it.
	exit func(context.Context) (string, bool)
	// hangUp closes the streams.
	hangUp func()
}

// supervisor passes an agent's events on, and keeps its DBMS running.
type supervisor struct {
	onEvent     func(agent.Event) error
	scrub       scrubber
	stopTimeout time.Duration
	// dbms is nil for the built-in SQLite.
	dbms *dbmsContainer

	remote       *agent.Remote
	startTimeout time.Duration
	stopping     bool
	wasReady     bool
	// refused is the error of onEvent, which outranks every other.
	refused error
	// killed is set from the kill of a DBMS that hangs until its exit arrives.
	killed bool
	// doomed is set from an out-of-memory kill until the exit arrives.
	doomed     bool
	shortfalls shortfalls
	// probing says that the task is a probe, which no DBMS passes that reaches a limit.
	probing bool
	// restarts counts those since the DBMS was last ready.
	restarts int
	// overdue fires when a restarted DBMS should have been ready.
	overdue <-chan time.Time
	// lastLog is the log as it was last passed on.
	lastLog string
}

// received is one answer of Remote.Next.
type received struct {
	event agent.Event
	err   error
}

func (s *supervisor) supervise(ctx context.Context, p *process, task agent.Task) error {
	// The watchers outlive ctx, to see the final events out.
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	defer end()
	s.startTimeout, s.probing = task.StartTimeout, task.Probe
	if s.dbms != nil {
		if err := s.dbms.startFresh(life); err != nil {
			return s.explain(life, p, err)
		}
	}
	s.remote = agent.Attach(p.stdin, p.stdout, task)
	defer s.remote.Close()
	defer s.passLog(life)

	err := s.loop(life, ctx.Done(), receive(life, s.remote))
	if err == nil && s.probing && !s.stopping && s.dbms != nil {
		err = s.lastLook(ctx)
	}
	switch {
	case s.refused != nil:
		return s.refused
	case s.stopping:
		return ctx.Err()
	case err != nil:
		return s.explain(life, p, err)
	}
	return nil
}

// lastLook sees that a probe, which may be over before the first measurement, kept within the limits.
func (s *supervisor) lastLook(ctx context.Context) error {
	if s.doomed {
		return s.dbms.run.spec.memoryFailure("during the test", "")
	}
	if meter := s.dbms.guard.meter; meter != nil {
		_, err := meter.check(ctx)
		return err
	}
	return nil
}

func receive(ctx context.Context, remote *agent.Remote) <-chan received {
	messages := make(chan received)
	go func() {
		for {
			event, err := remote.Next()
			select {
			case messages <- received{event, err}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return messages
}

func (s *supervisor) loop(ctx context.Context, cancelled <-chan struct{}, messages <-chan received) error {
	seconds := time.NewTicker(time.Second)
	defer seconds.Stop()
	logs := time.NewTicker(logInterval)
	defer logs.Stop()
	var force <-chan time.Time
	for silence := 0; ; {
		var exits <-chan exit
		var kills <-chan time.Time
		var breaches <-chan error
		if s.dbms != nil {
			exits, kills, breaches = s.dbms.exits, s.dbms.guard.kills, s.dbms.guard.breaches
		}
		var err error
		select {
		case message := <-messages:
			if errors.Is(message.err, io.EOF) {
				return nil
			}
			if silence, err = 0, message.err; err == nil {
				err = s.handle(ctx, message.event)
			}
		case exit := <-exits:
			err = s.restart(ctx, exit)
		case at := <-kills:
			err = s.doom(ctx, at)
		case err = <-breaches:
		case <-s.overdue:
			err = failure(agent.NotReady, "the DBMS was restarted and did not become ready in %v", s.startTimeout)
		case <-seconds.C:
			if silence++; silence > silenceLimit {
				err = failure(agent.Died, "the agent gave no sign of life for %d seconds", silenceLimit)
			}
		case <-logs.C:
			s.passLog(ctx)
		case <-cancelled:
			s.remote.Stop()
			s.stopping, cancelled, force = true, nil, time.After(s.stopTimeout)
		case <-force:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (s *supervisor) handle(ctx context.Context, event agent.Event) error {
	switch {
	case event.Restart != nil:
		if s.dbms == nil || s.killed || s.doomed || s.restarts > 0 {
			return nil
		}
		s.killed = true
		return s.dbms.kill(ctx)
	case event.Ready:
		s.wasReady, s.restarts, s.overdue = true, 0, nil
	case event.Replay != nil:
		event.Replay.Error = s.scrub.text(event.Replay.Error, maxMessage)
	case event.Probe != nil:
		event.Probe.Waiting = s.scrub.text(event.Probe.Waiting, maxMessage)
	case event.Fuzz == nil && event.SQL == nil && event.Result == nil:
		return nil
	}
	return s.deliver(event)
}

// restart starts the same container first, which is quick. If the crash has
// ruined its data, so that it dies again before it is ready, a new one follows.
func (s *supervisor) restart(ctx context.Context, exit exit) error {
	if exit.err != nil {
		return exit.err
	}
	restart := agent.Restart{Hung: s.killed, Death: exit.death}
	restart.Death.Log = s.scrub.text(restart.Death.Log, maxLog)
	if err := s.weigh(&restart); err != nil {
		return err
	}
	s.killed, s.doomed = false, false
	s.restarts++
	if !s.wasReady || s.restarts > 2 {
		when := "before it was ready"
		if s.wasReady {
			when = "each time it was restarted"
		}
		f := failure(agent.Exited, "the DBMS's container %s %s: see its log", describeExit(exit.death.ExitCode, exit.death.OutOfMemory), when)
		f.Log = restart.Death.Log
		return f
	}
	s.remote.Restarting(restart)
	if s.stopping {
		return nil
	}
	if err := s.deliver(agent.Event{Restart: &restart}); err != nil {
		return err
	}
	s.overdue = time.After(s.startTimeout)
	if s.restarts == 1 {
		return s.dbms.startAgain(ctx)
	}
	return s.dbms.startFresh(ctx)
}

// weigh marks an end that a limit brought about, and returns the failure if the run can't go on after it.
func (s *supervisor) weigh(restart *agent.Restart) error {
	spec, log := s.dbms.run.spec, restart.Death.Log
	if !s.outOfMemory(restart.Death) {
		if shortage := spec.shortageIn(log); shortage != nil {
			return shortage
		}
		return nil
	}
	restart.Hung, restart.Death = false, spec.starved(restart.Death)
	switch s.shortfalls = append(s.shortfalls, time.Now()); {
	case !s.wasReady:
		return spec.memoryFailure("before it was ready", log)
	case s.probing:
		return spec.memoryFailure("during the test", log)
	case s.shortfalls.recent() >= fatalKills:
		return spec.memoryFailure(fmt.Sprintf("%d times within %.0f minutes", fatalKills, killWindow.Minutes()), log)
	}
	return nil
}

func (s *supervisor) deliver(event agent.Event) error {
	s.refused = s.onEvent(event)
	return s.refused
}

// explain gives a failure its log, and makes its texts safe to show.
func (s *supervisor) explain(ctx context.Context, p *process, err error) error {
	var f *Failure
	errors.As(err, &f)
	// The DBMS can't join the network of an agent that has ended, and Docker's
	// complaint about that would hide the cause.
	if f == nil || f.Cause == agent.Died || (f.Cause == agent.Exited && f.Log == "") {
		waiting, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if how, ended := p.exit(waiting); ended {
			if f == nil || f.Cause != agent.Died {
				f = failure(agent.Died, "the agent ended before its task was done")
			}
			f.Message += " (it " + how + ")"
		}
	}
	switch {
	case f == nil:
		return err
	case f.Cause == agent.Died:
		f.Log = p.stderr.String()
	case f.Log == "" && s.dbms != nil && s.dbms.id != "":
		f.Log = s.dbms.run.engine.logTail(ctx, s.dbms.id, s.dbms.since)
	}
	return s.scrub.failure(s.blameShortage(f))
}
