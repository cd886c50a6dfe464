package sandbox_test

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"

	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
)

func TestReplay(t *testing.T) {
	t.Parallel()
	for _, image := range []string{"postgres", "mariadb"} {
		t.Run(image, func(t *testing.T) {
			t.Parallel()
			f := setup(t, image, holds, differs, refused, holds)
			f.spec.Campaign = "17"
			err := f.run(t.Context(), func() error {
				checkConfinement(t, f.inspect("agent"), f.inspect("dbms"))
				return nil
			})
			f.wantReplays(err, "ok wrong-result error ok")
			if got := f.replays[2].Error; !strings.Contains(got, "line 2") {
				t.Errorf("the refusal %q does not name its line", got)
			}
		})
	}
}

func checkConfinement(t *testing.T, agent, dbms container.InspectResponse) {
	if agent.HostConfig.NetworkMode != "none" || dbms.HostConfig.NetworkMode.ConnectedContainer() != agent.ID {
		t.Errorf("the networks are %s and %s", agent.HostConfig.NetworkMode, dbms.HostConfig.NetworkMode)
	}
	for _, c := range []container.InspectResponse{agent, dbms} {
		host := c.HostConfig
		if len(host.Binds)+len(host.Mounts) > 0 || host.PidsLimit == nil || c.Config.Labels["tertium.campaign"] != "17" {
			t.Errorf("%s has the settings %+v and the labels %v", c.Name, host, c.Config.Labels)
		}
	}
	if dbms.HostConfig.LogConfig.Config["max-size"] == "" {
		t.Error("the DBMS's log has no limit")
	}
	if settings, _ := json.Marshal(agent); strings.Contains(string(settings), "tertium@") {
		t.Errorf("the connection string shows in the agent's settings: %s", settings)
	}
}

// The container reads what the kernel grants it, and contacts nothing.
func TestConfinementFromInside(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", holds)
	f.spec.Env = []string{"GREETING=hello there"}
	f.spec.Command = shell(`echo "$GREETING from $(cat /proc/sys/kernel/hostname)"
		echo up: $(for i in /sys/class/net/*/; do [ $(($(cat $i/flags) & 1)) = 1 ] && basename $i; done).
		echo routes: $(tail -n +2 /proc/net/route | wc -l).
		echo mounts: $(cut -d ' ' -f 5 /proc/self/mountinfo | grep -Ev '^/(proc|sys|dev)(/|$)' | sort).
		echo devices: $(find /dev -type b | wc -l).
		grep -E 'NoNewPrivs|CapBnd|Seccomp:' /proc/self/status`)
	err := f.run(t.Context(), nil)
	for _, want := range []string{
		"hello there from localhost", "up: lo.", "routes: 0.", "devices: 0.", "NoNewPrivs:\t1", "CapBnd:\t00000000000004eb", "Seccomp:\t2",
		// The image's volume, and the three files that Docker makes for each container.
		"mounts: / /data /etc/hostname /etc/hosts /etc/resolv.conf.",
	} {
		_ = wantFailure(t, err, "exited", "code 0", want)
	}
}

func TestBuiltInStartsOnlyTheAgent(t *testing.T) {
	t.Parallel()
	f := setup(t, "", holds, differs)
	err := f.run(t.Context(), func() error {
		if all := sandboxtest.Containers(t, f.engine.Installation); !slices.Equal(all, []string{f.inspect("agent").ID}) {
			t.Errorf("the containers are %v", all)
		}
		return nil
	})
	f.wantReplays(err, "ok wrong-result")
}

func TestImageThatInitialises(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", "-- check: no-failure\nSELECT pg_sleep(2);")
	f.task.DSN = "postgres://late:comer@localhost:5432/postgres"
	// It refuses the login at first, and restarts under the first statement.
	f.spec.Command = shell(`postgres -D /data & sleep 1
		until psql -c "CREATE USER late SUPERUSER PASSWORD 'comer'"; do sleep 0.2; done
		until psql -Atc "SELECT wait_event FROM pg_stat_activity" | grep -q PgSleep; do sleep 0.1; done
		kill -QUIT $!; wait; exec postgres -D /data`)
	f.wantReplays(f.run(t.Context(), nil), "ok")
}

func TestCancel(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres", keepsPostgres)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := f.run(ctx, func() error { cancel(); return nil })
	if !errors.Is(err, context.Canceled) || len(f.replays) > 0 {
		t.Errorf("got %v and %+v, want a cancelled run with no answer", err, f.replays)
	}
}

func TestCancelWhileStarting(t *testing.T) {
	t.Parallel()
	for _, after := range []time.Duration{0, 100 * time.Millisecond, 700 * time.Millisecond} {
		f := setup(t, "mariadb", holds)
		f.spec.Command = []string{"sleep", "60"}
		ctx, cancel := context.WithTimeout(t.Context(), after)
		if err := f.run(ctx, nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("after %v: got %v", after, err)
		}
		cancel()
	}
}

func TestCancelForcesAnAgentThatIsStuck(t *testing.T) {
	t.Parallel()
	f := setup(t, "", keepsSQLite)
	f.spec.StopTimeout = 200 * time.Millisecond
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := f.run(ctx, func() error { defer cancel(); return f.signal("agent", "STOP") })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCallbackErrorEndsTheRun(t *testing.T) {
	t.Parallel()
	f := setup(t, "", keepsSQLite)
	full := errors.New("the disk is full")
	if err := f.run(t.Context(), func() error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestCallbackPanicLeavesNothing(t *testing.T) {
	t.Parallel()
	f := setup(t, "", keepsSQLite)
	defer func() {
		if recover() == nil {
			t.Error("the panic was swallowed")
		}
	}()
	_ = f.run(t.Context(), func() error { panic("a bug in the caller") })
}
