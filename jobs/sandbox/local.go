package sandbox

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"github.com/tertium-db/tertium/jobs/agent"
)

// RunLocal is Engine.Run without Docker: the agent is a child process, the
// running program with the argument "agent". Nothing confines its network, so
// it takes only the built-in SQLite.
func RunLocal(ctx context.Context, task agent.Task, onEvent func(agent.Event) error) error {
	if err := task.Validate(); err != nil {
		return err
	}
	if !isBuiltIn(task) {
		return failure(agent.BadTask, "only the built-in SQLite can be tested without Docker")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	p, err := startChild()
	if err != nil {
		return fmt.Errorf("start the agent: %w", err)
	}
	defer p.hangUp()
	s := &supervisor{onEvent: onEvent, stopTimeout: defaultStopTimeout}
	return s.supervise(ctx, p, task)
}

func startChild() (*process, error) {
	// Unlike its path, this is still the running program after an upgrade.
	program := "/proc/self/exe"
	if runtime.GOOS != "linux" {
		var err error
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	stdout, sink := io.Pipe()
	p := &process{stdout: stdout}
	cmd := exec.Command(program, "agent")
	cmd.Args[0] = os.Args[0]
	cmd.Stdout, cmd.Stderr = sink, &p.stderr
	// The host's environment holds the platform's secrets.
	cmd.Env = []string{"TMPDIR=" + os.TempDir()}
	// Ctrl-C is for the host, which then stops the agent in good order.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	var err error
	if p.stdin, err = cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}

	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(ended)
		_ = sink.Close()
	}()
	p.exit = func(ctx context.Context) (string, bool) {
		select {
		case <-ended:
			return "ended with " + cmd.ProcessState.String(), true
		case <-ctx.Done():
			return "", false
		}
	}
	p.hangUp = func() {
		_ = cmd.Process.Kill()
		_ = stdout.Close()
		<-ended
	}
	return p, nil
}
