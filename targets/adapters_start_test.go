package targets_test

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	osexec "os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// lifelines holds the pipes of afterExit open.
var lifelines struct {
	sync.Mutex

	pipes []io.Closer
}

// afterExit runs a command once this process has ended, however it ends.
func afterExit(command ...string) error {
	cmd := osexec.Command("sh", append([]string{"-c", `cat; "$@"`, "sh"}, command...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	lifelines.Lock()
	defer lifelines.Unlock()
	lifelines.pipes = append(lifelines.pipes, pipe)
	return cmd.Start()
}

func output(command ...string) (string, error) {
	text, err := osexec.Command(command[0], command[1:]...).Output()
	if failed := (*osexec.ExitError)(nil); errors.As(err, &failed) {
		err = fmt.Errorf("%s %s: %w: %s", command[0], command[1], err, failed.Stderr)
	}
	return strings.TrimSpace(string(text)), err
}

var compileAdapter = sync.OnceValues(func() (string, error) {
	folder, err := os.MkdirTemp("", "tertium-adapter")
	if err != nil {
		return "", err
	}
	program := filepath.Join(folder, "sqlite-bridge")
	_, err = output("cc", "-Wall", "-Wextra", "-Werror", "-pthread", "-o", program,
		"adapters/core/bridge.c", "adapters/core/listen.c", "adapters/sqlite/sqlite.c", "-lsqlite3")
	return program, errors.Join(err, afterExit("rm", "-r", folder))
})

func sqliteAdapter(tb testing.TB) string {
	tb.Helper()
	program, err := compileAdapter()
	if errors.Is(err, osexec.ErrNotFound) || err != nil && strings.Contains(err.Error(), "sqlite3.h") {
		dbtest.Missing(tb, "a C compiler or libsqlite3-dev")
	}
	must(tb, err)
	return program
}

func commandDSN(tb testing.TB) string {
	tb.Helper()
	return "bridge:///?command=" + sqliteAdapter(tb)
}

// doomedCommand starts the adapter through a script that notes its process.
func doomedCommand(tb testing.TB) (string, func()) {
	tb.Helper()
	note := filepath.Join(tb.TempDir(), "pid")
	return `bridge:///?command=sh&arg1=-c&arg2=echo $$ >"$1"; exec "$0"&arg3=` + sqliteAdapter(tb) + "&arg4=" + note, func() {
		text, err := os.ReadFile(note)
		must(tb, err)
		pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
		must(tb, err)
		must(tb, syscall.Kill(pid, syscall.SIGKILL))
	}
}

// listen starts the adapter in a process group of its own, and returns the group.
func listen(program string) (dsn string, group int, err error) {
	cmd := osexec.Command(program, "--listen", "127.0.0.1:0")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return "", 0, err
	}
	line, err := bufio.NewReader(stderr).ReadString('\n')
	return "bridge://" + strings.TrimSpace(strings.TrimPrefix(line, "bridge: listening on ")), cmd.Process.Pid, err
}

var listenOnce = sync.OnceValues(func() (string, error) {
	program, _ := compileAdapter()
	dsn, group, err := listen(program)
	if err != nil {
		return "", err
	}
	return dsn, afterExit("kill", strconv.Itoa(group))
})

func sharedListener(tb testing.TB) string {
	tb.Helper()
	sqliteAdapter(tb)
	dsn, err := listenOnce()
	must(tb, err)
	return dsn
}

func doomedListener(tb testing.TB) (string, func()) {
	tb.Helper()
	dsn, group, err := listen(sqliteAdapter(tb))
	must(tb, err)
	crash := sync.OnceFunc(func() { must(tb, syscall.Kill(-group, syscall.SIGKILL)) })
	tb.Cleanup(crash)
	return dsn, crash
}

// image is a test image.
type image struct {
	name string
	// port is where the DBMS listens. By default it is the adapters' 7878.
	port string
	// command replaces the image's, unless it is empty.
	command []string
	// crash is a script that kills the DBMS inside the container. By default the container is killed.
	crash string
}

// start runs the image on a loopback port until this process ends, and waits for its DBMS.
func (i image) start() (dsn, id string, err error) {
	port := cmp.Or(i.port, "7878")
	id, err = output(slices.Concat([]string{"docker", "run", "--detach", "--pull=never", "--publish=127.0.0.1::" + port, "tertium-test/" + i.name}, i.command)...)
	if err != nil {
		return "", "", err
	}
	removal := afterExit("docker", "rm", "--force", "--volumes", id)
	label, labelErr := output("docker", "inspect", "--format", `{{index .Config.Labels "tertium.dsn"}}`, id)
	address, portErr := output("docker", "port", id, port)
	if err := cmp.Or(removal, labelErr, portErr); err != nil {
		return "", "", err
	}
	dsn = strings.Replace(label, "localhost:"+port, address, 1)
	return dsn, id, awaitDBMS(dsn)
}

func awaitDBMS(text string) error {
	dsn, err := targets.ParseDSN(text)
	if err != nil {
		return err
	}
	system, err := targets.New(dsn, targets.Preset{})
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(3 * patience); ; time.Sleep(200 * time.Millisecond) {
		conn, err := system.Open(context.Background())
		if err == nil {
			return conn.Close()
		}
		if !errors.Is(err, dbms.ErrUnreachable) || time.Now().After(deadline) {
			return err
		}
	}
}

// shared returns the connection string of one container for all the tests.
func (i image) shared() func(testing.TB) string {
	start := sync.OnceValues(func() (string, error) {
		dsn, _, err := i.start()
		return dsn, err
	})
	return func(tb testing.TB) string {
		tb.Helper()
		dsn, err := start()
		must(tb, err)
		return dsn
	}
}

func (i image) doomed(tb testing.TB) (string, func()) {
	tb.Helper()
	dsn, id, err := i.start()
	must(tb, err)
	return dsn, func() {
		// The script may end with its container, so only the wait tells whether it worked.
		if i.crash != "" {
			_, _ = output("docker", "exec", id, "sh", "-c", i.crash)
		} else {
			_, _ = output("docker", "kill", id)
		}
		ctx, cancel := context.WithTimeout(tb.Context(), patience)
		defer cancel()
		if err := osexec.CommandContext(ctx, "docker", "wait", id).Run(); err != nil {
			tb.Errorf("the container outlived its DBMS: %v", err)
		}
	}
}
