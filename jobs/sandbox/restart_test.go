package sandbox_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/jobs/agent"
)

// faultyPostgres is a script for a PostgreSQL in which crashesPostgres gets a
// segmentation fault.
const (
	faultyPostgres = `while sleep 0.2; do
			kill -SEGV $(psql -Atc "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
		done 2>/dev/null &
		exec postgres -D /data`
	crashesPostgres = keepsPostgres
)

func TestRestartAfterCrash(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", crashesPostgres, holds, crashesPostgres, holds)
	f.spec.Command = shell(faultyPostgres)
	f.wantReplays(f.run(t.Context(), nil), "crash ok crash ok")
	if len(f.restarts) != 2 || f.readies != 3 {
		t.Fatalf("got %d restarts and %d readies, want 2 and 3", len(f.restarts), f.readies)
	}
	for i, restart := range f.restarts {
		// One mention: the log of the second death leaves the first out.
		if restart.Hung || restart.Death.ExitCode == 0 || strings.Count(restart.Death.Log, "Segmentation fault") != 1 {
			t.Errorf("restart %d is %+v", i, restart)
		}
		if told := f.replays[2*i].Death; told == nil || *told != restart.Death {
			t.Errorf("the agent heard of death %d as %+v", i, told)
		}
	}
}

func TestRestartAfterHang(t *testing.T) {
	t.Parallel()
	f := setup(t, "mariadb", "-- check: no-failure\nDO SLEEP(20);", holds)
	f.task.Timeout, f.task.HangTimeout = 2*time.Second, 2*time.Second
	f.wantReplays(f.run(t.Context(), func() error { return f.signal("dbms", "STOP") }), "hang ok")
	if len(f.restarts) != 1 || !f.restarts[0].Hung {
		t.Errorf("the restarts are %+v, want one for a hang", f.restarts)
	}
}

func TestRuinedDataGetsANewContainer(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", crashesPostgres, holds)
	f.spec.Command = shell("mkdir /data/used || exit 7; " + faultyPostgres)
	f.wantReplays(f.run(t.Context(), nil), "crash ok")
	if len(f.restarts) != 2 || f.restarts[1].Death.ExitCode != 7 {
		t.Errorf("the restarts are %+v", f.restarts)
	}
}

func TestDBMSThatNeverReturns(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", crashesPostgres, holds)
	// The network namespace outlives each container of the DBMS, and counts the
	// connections that an earlier one accepted.
	f.spec.Command = shell(`[ "$(grep Tcp: /proc/net/snmp | tail -n 1 | cut -d ' ' -f 7)" = 0 ] || { echo ruined; exit 7; }
		` + faultyPostgres)
	_ = wantFailure(t, f.run(t.Context(), nil), agent.Exited, "code 7 each time it was restarted", "ruined")
	f.wantReplays(nil, "crash")
}
