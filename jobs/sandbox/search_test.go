package sandbox_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
)

func TestCancelledSearchDeliversItsResult(t *testing.T) {
	t.Parallel()
	f := setup(t, "")
	f.task.Fuzz, f.task.LogSQL = &fuzz.Options{Duration: time.Minute, Seed: 1}, true
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var log strings.Builder
	var last agent.Event
	err := f.engine.Run(ctx, f.spec, f.task, func(event agent.Event) error {
		log.Write(event.SQL)
		if last = event; validChecks(event) > 0 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || last.Result == nil || last.Result.Stats.ValidChecks == 0 || last.Result.Dialect == nil {
		t.Fatalf("got %v after the event %+v", err, last)
	}
	if sql := log.String(); !strings.Contains(sql, "CREATE TABLE") || !strings.HasSuffix(sql, ";\n") {
		t.Errorf("the SQL log of %d bytes is not a whole script", len(sql))
	}
}

func TestErrorOverTheFinalEventsIsNotLost(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	full := errors.New("the disk is full")
	err := sandbox.RunLocal(ctx, agent.Task{DSN: sqliteDSN, Fuzz: &fuzz.Options{}}, func(event agent.Event) error {
		if cancel(); event.Result != nil {
			return full
		}
		return nil
	})
	if !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestSearchOutlivesTheDBMS(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres") // MariaDB has crashes of its own within a second's reach
	f.task.Fuzz = &fuzz.Options{Duration: time.Minute, Seed: 1}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var checks, checksAtReturn int64
	err := f.engine.Run(ctx, f.spec, f.task, func(event agent.Event) error {
		first := checks == 0 && validChecks(event) > 0
		checks = max(checks, validChecks(event))
		switch {
		case first:
			return f.signal("dbms", "KILL")
		case event.Restart != nil:
			f.restarts = append(f.restarts, *event.Restart)
		case event.Ready:
			checksAtReturn = checks
		case checksAtReturn > 0 && checks > checksAtReturn+100:
			cancel()
		case event.Fuzz != nil && event.Fuzz.Bug != nil && event.Fuzz.Bug.Kind == "crash":
			t.Errorf("the kill was taken for a bug: %s", event.Fuzz.Bug.Title)
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || len(f.restarts) != 1 || f.restarts[0].Death.ExitCode != 137 {
		t.Errorf("got %v and the restarts %+v, with %d checks at the return and %d in all", err, f.restarts, checksAtReturn, checks)
	}
}

func TestNoValidCheck(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb")
	f.task.Fuzz = &fuzz.Options{Duration: time.Second}
	// This user can make its scratch database, and read nothing from it.
	f.task.DSN = "mysql://blind:folded@localhost:3306/"
	f.spec.Command = shell(`echo "GRANT CREATE, DROP ON *.* TO blind IDENTIFIED BY 'folded';" >/tmp/init.sql
		exec mariadbd --init-file=/tmp/init.sql`)
	_ = wantFailure(t, f.run(t.Context(), nil), agent.NoValidCheck, "no valid check", "ready for connections")
}

func validChecks(event agent.Event) int64 {
	if event.Fuzz == nil || event.Fuzz.Progress == nil {
		return 0
	}
	return event.Fuzz.Progress.ValidChecks
}
