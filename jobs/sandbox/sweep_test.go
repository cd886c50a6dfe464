package sandbox_test

import (
	"bufio"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/jobs/sandbox/sandboxtest"
)

// serveHost makes the test binary a host to be killed, when it is started as
// "host INSTALLATION IMAGE DSN". It prints a line once the DBMS is ready.
func serveHost() {
	if len(os.Args) != 5 || os.Args[1] != "host" {
		return
	}
	engine, err := sandbox.Connect(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	engine.Installation, engine.AgentImage = os.Args[2], ""
	file, err := reproducer.Parse(strings.NewReader(keepsPostgres))
	if err != nil {
		log.Fatal(err)
	}
	task := agent.Task{DSN: os.Args[4], Replay: []*reproducer.File{file, file, file, file}}
	log.Fatal(engine.Run(context.Background(), sandbox.Spec{Image: os.Args[3]}, task, func(agent.Event) error {
		_, err := fmt.Println()
		return err
	}))
}

func TestSweepAfterTheHostIsKilled(t *testing.T) {
	t.Parallel()
	f := setup(t, "postgres")
	host := exec.CommandContext(t.Context(), os.Args[0], "host", f.engine.Installation, f.spec.Image, f.task.DSN)
	host.Stderr = os.Stderr
	stdout, err := host.StdoutPipe()
	if err == nil {
		err = host.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	if !bufio.NewScanner(stdout).Scan() {
		t.Fatalf("the host ended: %v", host.Wait())
	}
	f.noteVolumes()
	wantSweep := func(engine *sandbox.Engine, removed, left int) {
		t.Helper()
		got, err := engine.Sweep(t.Context())
		if remain := sandboxtest.Containers(t, f.engine.Installation); err != nil || got != removed || len(remain) != left {
			t.Fatalf("removed %d and left %d with error %v, want %d and %d", got, len(remain), err, removed, left)
		}
	}
	wantSweep(f.engine, 0, 2)

	if err := host.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = host.Wait()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	exited, failed := f.docker.ContainerWait(ctx, f.inspect("agent").ID, container.WaitConditionNotRunning)
	select {
	case <-exited:
	case err := <-failed:
		t.Fatalf("the agent outlived its host: %v", err)
	}

	wantSweep(sandboxtest.Engine(t), 0, 2)
	wantSweep(f.engine, 2, 0)
}
