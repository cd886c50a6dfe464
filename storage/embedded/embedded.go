// Package embedded runs a private PostgreSQL server from the installed binaries,
// so that `tertium serve` needs no database to be set up.
//
// A data folder holds:
//
//	lock        locked by the process that uses the folder
//	key         seals the teams' secrets; see KeyFile
//	password    the server's only password
//	postgres/   locked by the server's processes; data/ in it is the cluster
//	postgres.log
//
// The server listens on a loopback port, since a socket's path can't be long,
// and admits nobody without the password. The kernel releases both locks when
// their holders die, so no file that a kill leaves behind blocks the next start.
package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const role = "tertium"

// Config says where a server lives.
type Config struct {
	// Dir is the data folder. It is made if it is missing.
	Dir string
	// BinDir holds initdb and postgres. Empty means PATH and the usual places.
	BinDir string
	// Logger hears of restarts. Nil means slog.Default().
	Logger *slog.Logger
}

// Server is a running PostgreSQL, which is started again whenever it dies.
type Server struct {
	cluster  *cluster
	lock     *os.File
	password string
	port     int
	log      *slog.Logger
	stop     context.CancelFunc
	stopped  chan struct{}
}

// Start makes the cluster if the folder has none, and returns once it accepts connections.
func Start(ctx context.Context, config Config) (*Server, error) {
	dir, err := filepath.Abs(config.Dir)
	if err != nil {
		return nil, err
	}
	s := &Server{log: config.Logger, stopped: make(chan struct{})}
	if s.log == nil {
		s.log = slog.Default()
	}
	if s.lock, err = lockFolder(dir); err != nil {
		return nil, err
	}
	running, err := s.boot(ctx, dir, config.BinDir)
	if err != nil {
		_ = s.lock.Close()
		return nil, err
	}
	// The server outlives ctx: workers still write to it while they shut down.
	ctx, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	go s.supervise(ctx, running)
	return s, nil
}

// URL returns the connection string, which holds the password.
func (s *Server) URL() string {
	u := url.URL{
		Scheme: "postgres", User: url.UserPassword(role, s.password), Path: "/postgres",
		Host: net.JoinHostPort("127.0.0.1", strconv.Itoa(s.port)),
		// Whoever takes the port while the server is down must not be told the password.
		RawQuery: "sslmode=disable&require_auth=scram-sha-256",
	}
	return u.String()
}

// Stop shuts the server down and frees the folder.
func (s *Server) Stop() {
	s.stop()
	<-s.stopped
	_ = s.lock.Close()
}

func (s *Server) boot(ctx context.Context, dir, binDir string) (running *process, err error) {
	if s.cluster, err = openCluster(dir, binDir); err != nil {
		return nil, err
	}
	if s.password, err = loadPassword(dir, s.cluster.exists); err != nil {
		return nil, err
	}
	if !s.cluster.exists {
		if err := s.cluster.create(ctx, s.password); err != nil {
			return nil, err
		}
	}
	// Another program may take the port between the choice and the server's start.
	for range 3 {
		if s.port, err = freePort(ctx); err != nil {
			return nil, err
		}
		if running, err = s.cluster.start(ctx, s.port, s.URL()); !errors.Is(err, errExited) {
			break
		}
	}
	return running, err
}

func (s *Server) supervise(ctx context.Context, running *process) {
	defer close(s.stopped)
	for {
		select {
		case <-ctx.Done():
			running.shutDown()
			return
		case <-running.exited:
			s.log.Warn("PostgreSQL exited: starting it again", "status", running.status)
		}
		for {
			var err error
			if running, err = s.cluster.start(ctx, s.port, s.URL()); err == nil {
				break
			}
			s.log.Error("PostgreSQL did not start", "error", err)
			if sleep(ctx, 2*time.Second) != nil {
				return
			}
		}
	}
}

func lockFolder(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("make the data folder: %w", err)
	}
	lock, err := os.OpenFile(filepath.Join(dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, fmt.Errorf("lock the data folder: %w", err)
	}
	if err := tryLock(lock); err != nil {
		_ = lock.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, fmt.Errorf("another tertium serve is using %s: stop it, or choose another --data-dir", dir)
		}
		return nil, fmt.Errorf("lock the data folder: %w", err)
	}
	return lock, nil
}

func tryLock(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}

// loadPassword reads an existing cluster's password, or makes one for a new cluster.
func loadPassword(dir string, clusterExists bool) (string, error) {
	path := filepath.Join(dir, "password")
	if clusterExists {
		password, err := os.ReadFile(path)
		if err != nil {
			return "", fmt.Errorf("read the database's password (restore the file from a backup): %w", err)
		}
		return strings.TrimSpace(string(password)), nil
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY|os.O_SYNC, 0o600)
	if err != nil {
		return "", fmt.Errorf("save the database's password: %w", err)
	}
	password := rand.Text()
	_, err = file.WriteString(password + "\n")
	return password, errors.Join(err, file.Close())
}

func freePort(ctx context.Context) (int, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		return 0, fmt.Errorf("find a port for PostgreSQL: %w", err)
	}
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	if err := listener.Close(); err != nil {
		return 0, err
	}
	return strconv.Atoi(port)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
