package dbtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"
)

const startTimeout = 90 * time.Second

// Server is a DBMS that a test may kill, pause and restart. One goroutine
// controls it at a time.
type Server struct {
	product  product
	dir      string
	port     int
	account  *syscall.Credential
	watchdog *watchdog
	pid      int // zero while the server is down
	exited   chan struct{}
}

// DSN returns the administrator's connection string. A restart keeps it.
func (s *Server) DSN() string { return fmt.Sprintf(s.product.dsn, Password, s.address()) }

// Kill ends all of the server's processes with SIGKILL, as a crash would.
func (s *Server) Kill() {
	s.Pause()
	s.signal(syscall.SIGKILL)
	s.wait()
}

// Pause stops all of the server's processes with SIGSTOP. Connections stay open
// and new ones are queued, but nothing answers.
func (s *Server) Pause() {
	if s.pid != 0 {
		// The parent goes first, so that it forks no more.
		_ = syscall.Kill(s.pid, syscall.SIGSTOP)
		s.watchdog.watch(family(s.pid)...)
		s.signal(syscall.SIGSTOP)
	}
}

// Resume undoes Pause.
func (s *Server) Resume() {
	if s.pid != 0 {
		s.signal(syscall.SIGCONT)
		s.watchdog.watch(s.pid)
	}
}

// Restart kills the server if it runs, starts it again on the same port and
// data, and waits until it takes connections.
func (s *Server) Restart(tb testing.TB) {
	tb.Helper()
	s.Kill()
	if err := s.startSoon(func() error { return nil }); err != nil {
		tb.Errorf("restart %s: %v", s.product.name, err)
	}
}

func newServer(p product) (*Server, error) {
	dir, err := os.MkdirTemp("", "dbtest-")
	if err != nil {
		return nil, err
	}
	s := &Server{product: p, dir: dir}
	if s.watchdog, err = startWatchdog(dir, p.quit); err != nil {
		return nil, errors.Join(err, os.Remove(dir))
	}
	if err := s.create(); err != nil {
		s.remove()
		return nil, err
	}
	return s, nil
}

func (s *Server) create() error {
	var err error
	if s.account, err = unprivileged(); err != nil {
		return err
	}
	if err := s.own(s.dir); err != nil {
		return err
	}
	if err := s.product.install(s); err != nil {
		return err
	}
	return s.startSoon(s.choosePort)
}

// startSoon tries again because another process can take a free port first, and
// because the children of a killed server hold on to its memory for a moment.
func (s *Server) startSoon(prepare func() error) error {
	var err error
	for attempt := range 5 {
		time.Sleep(time.Duration(attempt) * 200 * time.Millisecond)
		if err = prepare(); err != nil {
			return err
		}
		if err = s.start(); err == nil || s.pid != 0 {
			break
		}
	}
	return err
}

func (s *Server) choosePort() error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	address, err := netip.ParseAddrPort(listener.Addr().String())
	s.port = int(address.Port())
	return errors.Join(err, listener.Close())
}

func (s *Server) start() error {
	cmd, err := s.product.command(s)
	if err != nil {
		return err
	}
	if err := s.spawn(cmd); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for s.product.ping(ctx, s) != nil {
		select {
		case <-s.exited:
			s.wait()
			return fmt.Errorf("the server exited:\n%s", s.log())
		case <-ctx.Done():
			return fmt.Errorf("the server is not ready after %v:\n%s", startTimeout, s.log())
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil
}

func (s *Server) command(program string, args ...string) (*exec.Cmd, error) {
	path, err := find(program)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(context.Background(), path, args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.dir, "LC_ALL=C"}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.account}
	return cmd, nil
}

func (s *Server) run(program string, args ...string) error {
	cmd, err := s.command(program, args...)
	if err != nil {
		return err
	}
	if err := s.spawn(cmd); err != nil {
		return err
	}
	s.wait()
	if !cmd.ProcessState.Success() {
		return fmt.Errorf("%s: %v:\n%s", program, cmd.ProcessState, s.log())
	}
	return nil
}

func (s *Server) spawn(cmd *exec.Cmd) error {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.pid, s.exited = cmd.Process.Pid, exited
	s.watchdog.watch(s.pid)
	go func() {
		_ = cmd.Wait()
		close(exited)
	}()
	return nil
}

func (s *Server) wait() {
	if s.pid != 0 {
		<-s.exited
		s.pid = 0
		s.watchdog.watch()
	}
}

func (s *Server) signal(signal syscall.Signal) {
	if s.pid != 0 {
		for _, pid := range family(s.pid) {
			_ = syscall.Kill(pid, signal)
		}
	}
}

func (s *Server) remove() {
	s.Resume()
	s.signal(s.product.quit)
	s.wait()
	s.watchdog.finish()
}

func (s *Server) own(path string) error {
	if s.account == nil {
		return nil
	}
	return os.Chown(path, int(s.account.Uid), int(s.account.Gid))
}

func (s *Server) address() string { return net.JoinHostPort("127.0.0.1", strconv.Itoa(s.port)) }

func (s *Server) log() []byte {
	text, _ := os.ReadFile(filepath.Join(s.dir, "log"))
	return text[max(0, len(text)-4096):]
}
