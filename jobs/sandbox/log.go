package sandbox

import (
	"context"
	"time"
)

// logInterval is the time between two looks at a running DBMS's log.
const logInterval = 2 * time.Second

// passLog gives Spec.OnLog the end of the DBMS's log, if that has changed.
func (s *supervisor) passLog(ctx context.Context) {
	d := s.dbms
	if d == nil || d.id == "" || d.run.spec.OnLog == nil {
		return
	}
	if log := d.run.engine.logTail(ctx, d.id, "") + s.shortfalls.note(d.run.spec); log != "" && log != s.lastLog {
		s.lastLog = log
		d.run.spec.OnLog(s.scrub.text(log, maxLog))
	}
}
