package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const pidFile = "data/postmaster.pid"

var errExited = errors.New("PostgreSQL exited")

// cluster is the server's files.
type cluster struct {
	// home is the folder that belongs to the server's account.
	home    string
	logPath string
	bin     string
	// account is whom the server runs as. Nil means this process's user.
	account *syscall.Credential
	exists  bool
}

func openCluster(dir, binDir string) (*cluster, error) {
	c := &cluster{home: filepath.Join(dir, "postgres"), logPath: filepath.Join(dir, "postgres.log")}
	version, err := c.readNumber("data/PG_VERSION")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read the database's version: %w", err)
	}
	c.exists = err == nil
	if c.bin, err = findBinaries(binDir, version); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(c.home, 0o700); err != nil {
		return nil, err
	}
	if os.Geteuid() != 0 {
		return c, nil
	}
	if c.account, err = unprivileged(c.home); err != nil {
		return nil, err
	}
	return c, os.Chown(c.home, int(c.account.Uid), int(c.account.Gid))
}

// unprivileged picks an account for PostgreSQL, which refuses to run as root:
// the one that owns its files already, or else postgres, or else nobody.
func unprivileged(home string) (*syscall.Credential, error) {
	info, err := os.Stat(home)
	if err != nil {
		return nil, err
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
		return &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		if account, err := user.Lookup(name); err == nil {
			uid, uidErr := strconv.ParseUint(account.Uid, 10, 32)
			gid, gidErr := strconv.ParseUint(account.Gid, 10, 32)
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
		}
	}
	return nil, errors.New("PostgreSQL does not run as root, and there is no user postgres or nobody: " +
		"run as another user, or pass --database-url")
}

// readNumber returns the first line of a file under home.
func (c *cluster) readNumber(name string) (int, error) {
	text, err := os.ReadFile(filepath.Join(c.home, name))
	if err != nil {
		return 0, err
	}
	line, _, _ := strings.Cut(string(text), "\n")
	return strconv.Atoi(line)
}

// create runs initdb beside the cluster's place, so that a kill leaves no half of one there.
func (c *cluster) create(ctx context.Context, password string) error {
	lock, err := c.acquire(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Close() }()
	// The folder may be another account's, so no link in it may lead out of it.
	home, err := os.OpenRoot(c.home)
	if err != nil {
		return err
	}
	defer func() { _ = home.Close() }()
	defer func() { _ = home.Remove("password") }()
	err = errors.Join(home.RemoveAll("new"), home.WriteFile("password", []byte(password), 0o600))
	if err == nil && c.account != nil {
		err = home.Lchown("password", int(c.account.Uid), int(c.account.Gid))
	}
	if err != nil {
		return fmt.Errorf("prepare the database's folder: %w", err)
	}
	initdb, err := c.spawn(lock, "initdb", "--pgdata", c.path("new"), "--pwfile", c.path("password"),
		"--username", role, "--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C")
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		initdb.shutDown()
		return ctx.Err()
	case <-initdb.exited:
	}
	if initdb.status != nil {
		return fmt.Errorf("initdb failed (%w):\n%s", initdb.status, initdb.output())
	}
	return home.Rename("new", "data")
}

// start runs the server and waits until it accepts a connection to url.
func (c *cluster) start(ctx context.Context, port int, url string) (*process, error) {
	lock, err := c.acquire(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = lock.Close() }()
	// The lock proves that no server runs. PostgreSQL itself would trust the
	// file's process ID, which a zombie or a stranger may have by now.
	home, err := os.OpenRoot(c.home)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(home.RemoveAll(pidFile), home.Close()); err != nil {
		return nil, err
	}
	server, err := c.spawn(lock, "postgres", "-D", c.path("data"), "-p", strconv.Itoa(port),
		"-c", "listen_addresses=127.0.0.1", "-c", "unix_socket_directories=",
		// The details of an error quote the row, which may hold a team's secrets.
		"-c", "log_error_verbosity=terse")
	if err != nil {
		return nil, err
	}
	if err := server.awaitReady(ctx, url); err != nil {
		server.shutDown()
		return nil, err
	}
	return server, nil
}

func (p *process) awaitReady(ctx context.Context, url string) error {
	for {
		attempt, cancel := context.WithTimeout(ctx, 5*time.Second)
		conn, err := pgx.Connect(attempt, url)
		cancel()
		if err == nil {
			return conn.Close(ctx)
		}
		// Class 28 is a refused login, which waiting does not mend.
		var refusal interface{ SQLState() string }
		if errors.As(err, &refusal) && strings.HasPrefix(refusal.SQLState(), "28") {
			return fmt.Errorf("the file named password in the data folder is not the database's: %w", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-p.exited:
			return fmt.Errorf("%w as it started:\n%s", errExited, p.output())
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// acquire opens and locks home. Every process of the server inherits the lock,
// so it is free only when the last one of an earlier server has gone.
func (c *cluster) acquire(ctx context.Context) (*os.File, error) {
	const (
		pause    = 50 * time.Millisecond
		grace    = 40   // pauses that a server gets to go by itself
		patience = 1200 // pauses before giving up
	)
	home, err := os.Open(c.home)
	if err != nil {
		return nil, err
	}
	for waited := 0; ; waited++ {
		if err = tryLock(home); err == nil {
			return home, nil
		}
		if !errors.Is(err, syscall.EWOULDBLOCK) {
			break
		}
		if waited == grace {
			if pid, err := c.readNumber(pidFile); err == nil && pid > 1 && serves(pid, home) {
				_ = syscall.Kill(pid, syscall.SIGINT) // it may have just gone
			}
		}
		if waited == patience {
			err = errors.New("an earlier PostgreSQL still runs there: stop it")
			break
		}
		if err = sleep(ctx, pause); err != nil {
			break
		}
	}
	_ = home.Close()
	return nil, fmt.Errorf("lock %s: %w", c.home, err)
}
