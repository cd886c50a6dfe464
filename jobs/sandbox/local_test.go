package sandbox_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
)

func TestRunLocal(t *testing.T) {
	t.Parallel()
	var replays []agent.Replayed
	err := sandbox.RunLocal(t.Context(), replayTask(t, sqliteDSN, holds, differs, refused), func(event agent.Event) error {
		if event.Replay != nil {
			replays = append(replays, *event.Replay)
		}
		return nil
	})
	if got := verdicts(replays); err != nil || got != "ok wrong-result error" {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestRunLocalTakesOnlyTheBuiltIn(t *testing.T) {
	t.Parallel()
	err := sandbox.RunLocal(t.Context(), replayTask(t, "postgres://127.0.0.1:1/", holds), nil)
	_ = wantFailure(t, err, agent.BadTask, "only the built-in SQLite", "")
}

// It is not parallel, so that the agent is this process's only child.
func TestRunLocalChild(t *testing.T) {
	t.Setenv("TERTIUM_DATABASE_URL", "the platform's secret")
	task := replayTask(t, sqliteDSN, keepsSQLite)

	err := sandbox.RunLocal(t.Context(), task, func(agent.Event) error {
		child := children(t)[0]
		if env, err := os.ReadFile(fmt.Sprintf("/proc/%d/environ", child)); err != nil || strings.Contains(string(env), "secret") {
			t.Errorf("the agent has the host's environment, or it can't be read: %v", err)
		}
		return syscall.Kill(child, syscall.SIGKILL)
	})
	_ = wantFailure(t, err, agent.Died, "killed", "")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := sandbox.RunLocal(ctx, task, func(agent.Event) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gave %v", err)
	}
	if left := children(t); len(left) > 0 {
		t.Errorf("the processes %v are left", left)
	}
}

func children(t *testing.T) []int {
	t.Helper()
	statuses, err := filepath.Glob("/proc/[0-9]*/status")
	if err != nil {
		t.Fatal(err)
	}
	var pids []int
	for _, path := range statuses {
		if status, _ := os.ReadFile(path); strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", os.Getpid())) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			pids = append(pids, pid)
		}
	}
	return pids
}
