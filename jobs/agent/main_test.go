package agent_test

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/jobs/agent"
)

// serve runs Main behind two pipes. hangUp closes its input, and returns its error.
func serve(ctx context.Context, t *testing.T, task agent.Task) (remote *agent.Remote, hangUp func() error) {
	stdin, toAgent := io.Pipe()
	fromAgent, stdout := io.Pipe()
	ended := make(chan error, 1)
	go func() { ended <- agent.Main(ctx, stdin, stdout) }()
	remote = agent.Attach(toAgent, fromAgent, task)
	t.Cleanup(func() {
		remote.Close()
		_ = toAgent.Close()
		_ = fromAgent.Close()
	})
	return remote, func() error {
		_ = toAgent.Close()
		return <-ended
	}
}

func awaitReady(t *testing.T, remote *agent.Remote) {
	t.Helper()
	for {
		event, err := remote.Next()
		if err != nil {
			t.Fatal(err)
		}
		if event.Ready {
			return
		}
	}
}

func TestMainReplays(t *testing.T) {
	t.Parallel()
	remote, hangUp := serve(t.Context(), t, replayTask(t, sqliteDSN, holds, differs))
	events, err := readAll(remote)
	if err != nil || len(events) != 3 || events[1].Replay.Outcome.Kind != "" || events[2].Replay.Outcome.Second.Count != 2 {
		t.Fatalf("got %+v and %v", events, err)
	}
	if err := hangUp(); err != nil {
		t.Error(err)
	}
}

func TestMainEndsWithItsHost(t *testing.T) {
	t.Parallel()
	remote, hangUp := serve(t.Context(), t, replayTask(t, sqliteDSN, endless))
	awaitReady(t, remote)
	if err := hangUp(); err == nil || !strings.Contains(err.Error(), "host is gone") {
		t.Errorf("got %v", err)
	}
}

func TestSignalIsNoCleanEnd(t *testing.T) {
	t.Parallel()
	ctx, signal := context.WithCancel(t.Context())
	remote, _ := serve(ctx, t, replayTask(t, sqliteDSN, endless))
	awaitReady(t, remote)
	signal()
	_, err := readAll(remote)
	_ = wantFailure(t, err, agent.Died, "stopped by a signal")
}

func TestMainRefusesBadInput(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	if err := agent.Main(t.Context(), strings.NewReader("hello\n"), &out); err == nil || !strings.Contains(err.Error(), "malformed") {
		t.Errorf("got %v", err)
	}
	if err := agent.Main(t.Context(), strings.NewReader(`{"version":99,"task":{}}`), &out); err != nil {
		t.Fatal(err)
	}
	remote := agent.Attach(io.Discard, &out, agent.Task{})
	defer remote.Close()
	_, err := remote.Next()
	_ = wantFailure(t, err, agent.Died, "same release")
}
