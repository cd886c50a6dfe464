package embedded

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// process is a running initdb or postgres.
type process struct {
	cmd     *exec.Cmd
	logPath string
	exited  chan struct{}
	// status is set once exited is closed.
	status error
}

// spawn starts one of PostgreSQL's programs, with the locked home as its descriptor 3.
func (c *cluster) spawn(home *os.File, program string, args ...string) (*process, error) {
	// The last run's log stays, since it says why that run ended.
	_ = os.Rename(c.logPath, c.logPath+".old")
	log, err := os.OpenFile(c.logPath, os.O_CREATE|os.O_WRONLY|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }()

	cmd := exec.Command(filepath.Join(c.bin, program), args...) //nolint:noctx // shutDown ends it in good order
	cmd.Dir = "/"
	// None of the user's PG* variables may steer the server.
	cmd.Env = []string{"PATH=/usr/bin:/bin", "LC_ALL=C", "TZ=UTC"}
	cmd.Stdout, cmd.Stderr = log, log
	cmd.ExtraFiles = []*os.File{home}
	// In a group of its own, Ctrl-C does not reach it before the workers are done.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: c.account, Setpgid: true}
	stopWithParent(cmd.SysProcAttr)

	p := &process{cmd: cmd, logPath: c.logPath, exited: make(chan struct{})}
	started := make(chan error)
	go func() {
		// To the kernel, the parent is this thread. It must live as long as the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.status = cmd.Wait()
			close(p.exited)
		}
	}()
	if err := <-started; err != nil {
		return nil, fmt.Errorf("start %s: %w", program, err)
	}
	return p, nil
}

// shutDown asks for PostgreSQL's fast shutdown, then for its immediate one, then kills.
func (p *process) shutDown() {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGKILL} {
		_ = p.cmd.Process.Signal(signal) // fails only if it has exited
		select {
		case <-p.exited:
			return
		case <-time.After(20 * time.Second):
		}
	}
}

// output returns the end of what the process printed.
func (p *process) output() string {
	text, err := os.ReadFile(p.logPath)
	if err != nil {
		return err.Error()
	}
	return strings.TrimSpace(string(text[max(0, len(text)-2000):]))
}
