package sandbox

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

const (
	// A run ends at this many out-of-memory kills within killWindow. One greedy
	// statement makes two, since the engine tries it again.
	fatalKills = 3
	killWindow = 5 * time.Minute
	// killNewsDelay is how long the news of a kill may trail the container's exit.
	killNewsDelay = 200 * time.Millisecond
	killedCode    = 137
)

// shortfalls are the times at which a run's DBMS ran out of memory.
type shortfalls []time.Time

func (s shortfalls) recent() int {
	return len(slices.DeleteFunc(slices.Clone(s), func(at time.Time) bool { return time.Since(at) > killWindow }))
}

// note is a line for the end of the DBMS's log, which may not show a kill at all.
func (s shortfalls) note(spec Spec) string {
	if len(s) == 0 {
		return ""
	}
	return fmt.Sprintf("\ntertium: the DBMS %s: %s, last at %s. That is not counted as a bug.\n",
		agent.Starvation(spec.starved(fuzz.Death{})), english.Plural(len(s), "time", ""), s[len(s)-1].UTC().Format("2006-01-02 15:04:05 UTC"))
}

// starved marks a death as one at the memory limit.
func (s Spec) starved(death fuzz.Death) fuzz.Death {
	death.OutOfMemory, death.Exceeded = true, "memory limit of "+size(s.memory())
	return death
}

func (s Spec) memoryFailure(when, log string) *Failure {
	f := failure(agent.OutOfMemory, "the DBMS %s, %s: give it smaller buffers and caches", agent.Starvation(s.starved(fuzz.Death{})), when)
	f.Log = log
	return f
}

// doom ends a DBMS of which a process was killed for memory. Were the rest to live on, a later
// crash could not be told from this kill.
func (s *supervisor) doom(ctx context.Context, at time.Time) error {
	if s.doomed || s.dbms.before(at) {
		return nil
	}
	s.doomed = true
	s.remote.Dooming(s.dbms.run.spec.starved(fuzz.Death{ExitCode: killedCode}))
	return s.dbms.kill(ctx)
}

// outOfMemory reports whether an exit followed a kill for memory.
func (s *supervisor) outOfMemory(death fuzz.Death) bool {
	if s.doomed || death.OutOfMemory {
		return true
	}
	if death.ExitCode != killedCode || s.killed {
		return false
	}
	for late := time.After(killNewsDelay); ; {
		select {
		case at := <-s.dbms.guard.kills:
			if !s.dbms.before(at) {
				return true
			}
		case <-late:
			return false
		}
	}
}

// blameShortage returns the limit that lies behind a failure, or else the failure.
func (s *supervisor) blameShortage(f *Failure) *Failure {
	if s.dbms == nil || !slices.Contains([]agent.Cause{agent.Exited, agent.NotReady, agent.NoValidCheck, agent.StatementFailed}, f.Cause) {
		return f
	}
	spec := s.dbms.run.spec
	if s.doomed || s.shortfalls.recent() > 0 {
		return spec.memoryFailure("and could not be tested after that", f.Log)
	}
	if shortage := spec.shortageIn(f.Log); shortage != nil {
		return shortage
	}
	return f
}
