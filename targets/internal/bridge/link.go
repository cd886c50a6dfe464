package bridge

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

// maxStderr is how much of the end of a command's standard error is kept.
const maxStderr = 2048

// link carries the lines of one connection.
type link struct {
	net.Conn

	// hangUp may be called again. For a command it tells how the process ended.
	hangUp func() string
}

func (a *adapter) dial(ctx context.Context) (link, error) {
	if err := ctx.Err(); err != nil {
		return link{}, err
	}
	if a.command != nil {
		return a.start()
	}
	dialer := net.Dialer{Timeout: a.timeout}
	socket, err := dialer.DialContext(ctx, "tcp", a.address)
	if ctx.Err() != nil && err != nil {
		return link{}, ctx.Err()
	} else if err != nil {
		return link{}, fmt.Errorf("%w at %s: %s", dbms.ErrUnreachable, a.address, err.Error())
	}
	return link{socket, func() string {
		_ = socket.Close()
		return ""
	}}, nil
}

// start runs the command with one end of a socket pair as its input and output.
func (a *adapter) start() (link, error) {
	socket, theirs, err := socketPair()
	if err != nil {
		return link{}, fmt.Errorf("start %s: %w", a, err)
	}
	defer theirs.Close()
	var stderr tail
	cmd := exec.Command(a.command[0], a.command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs, theirs, &stderr
	// Ctrl-C must not reach the adapter, whose death would read as a crash.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		_ = socket.Close()
		return link{}, fmt.Errorf("start the adapter: %w", err)
	}
	return link{socket, sync.OnceValue(func() string {
		_ = socket.Close()
		kill := time.AfterFunc(wire.CancelTimeout, func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) })
		_ = cmd.Wait()
		kill.Stop()
		return strings.TrimSpace(fmt.Sprintf("the adapter ended with %v\n%s", cmd.ProcessState, a.conceal(string(stderr))))
	})}, nil
}

func socketPair() (ours net.Conn, theirs *os.File, err error) {
	// The lock keeps another command from inheriting either end.
	syscall.ForkLock.RLock()
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(ends[0])
		syscall.CloseOnExec(ends[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, nil, err
	}
	file, theirs := os.NewFile(uintptr(ends[0]), "bridge"), os.NewFile(uintptr(ends[1]), "adapter")
	defer file.Close()
	if ours, err = net.FileConn(file); err != nil {
		_ = theirs.Close()
		return nil, nil, err
	}
	return ours, theirs, nil
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-maxStderr):]
	return len(p), nil
}
