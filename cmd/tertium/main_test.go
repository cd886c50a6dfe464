package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tertium-db/tertium/targets/dbtest"
)

const builtIn = "sqlite::memory:"

func TestMain(m *testing.M) { dbtest.Main(m) }

// program builds tertium as it ships: static, so that it also runs as the agent.
// The path is the same for each run, so go build skips a link that is up to date.
var program = sync.OnceValues(func() (string, error) {
	path, err := filepath.Abs("../../bin/tertium.test")
	if err != nil {
		return "", err
	}
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", path, ".")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, nil
})

// liveBuffer can be read while a process writes to it.
type liveBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *liveBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *liveBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

// invocation is one run of the program, in a working directory of its own.
type invocation struct {
	*exec.Cmd

	t              *testing.T
	stdout, stderr liveBuffer
}

func tertium(t *testing.T, args ...string) *invocation {
	t.Helper()
	path, err := program()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	t.Cleanup(cancel)
	run := &invocation{Cmd: exec.CommandContext(ctx, path, args...), t: t}
	run.Dir, run.Stdout, run.Stderr = t.TempDir(), &run.stdout, &run.stderr
	if err := os.CopyFS(run.Dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	return run
}

func (i *invocation) with(name, content string) *invocation {
	i.t.Helper()
	path := filepath.Join(i.Dir, name)
	i.must(os.MkdirAll(filepath.Dir(path), 0o777))
	i.must(os.WriteFile(path, []byte(content), 0o666))
	return i
}

func (i *invocation) read(name string) string {
	i.t.Helper()
	data, err := os.ReadFile(filepath.Join(i.Dir, name))
	i.must(err)
	return string(data)
}

func (i *invocation) must(err error) {
	i.t.Helper()
	if err != nil {
		i.t.Fatalf("%v\n%s", err, i.output())
	}
}

func (i *invocation) output() string { return i.stdout.String() + i.stderr.String() }

// exits runs the program to its end. It also holds every run to the promise that
// no password and no control character is printed.
func (i *invocation) exits(code int, phrases ...string) *invocation {
	i.t.Helper()
	if i.Process == nil {
		i.must(i.Start())
	}
	err := i.Wait()
	output := i.output()
	if got := i.ProcessState.ExitCode(); got != code {
		i.t.Fatalf("%v: exit code %d (%v), want %d:\n%s", i.Args[1:], got, err, code, output)
	}
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			i.t.Errorf("%v: no %q in:\n%s", i.Args[1:], phrase, output)
		}
	}
	if strings.Contains(output, dbtest.Password) || strings.ContainsAny(output, "\x1b\a\r\u009b") {
		i.t.Errorf("%v: a password or a control character is in %q", i.Args[1:], output)
	}
	return i
}

// await starts the program if need be, and returns once the condition holds.
func (i *invocation) await(what string, holds func() bool) {
	i.t.Helper()
	if i.Process == nil {
		i.must(i.Start())
	}
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		failed := strings.Contains(i.output(), "tertium: ") && !holds()
		if failed || time.Now().After(deadline) {
			i.t.Fatalf("still waiting for %s:\n%s", what, i.output())
		}
	}
}

func (i *invocation) awaitOutput(phrase string) {
	i.t.Helper()
	i.await(phrase, func() bool { return strings.Contains(i.output(), phrase) })
}

func decoded[T any](i *invocation) T {
	i.t.Helper()
	var value T
	i.must(json.Unmarshal([]byte(i.stdout.String()), &value))
	return value
}

// closedAddress is a loopback address on which nothing listens.
func closedAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func TestMistakesExitTwoWithTheCause(t *testing.T) {
	t.Parallel()
	const secret = dbtest.Password
	down := "postgres://me:" + secret + "@" + closedAddress(t) + "/db"
	for _, test := range []struct {
		args []string
		want string
	}{
		{[]string{"fuz"}, "Did you mean this?"},
		{[]string{"dialect", "merge"}, `unknown command "merge"`},
		{[]string{"fuzz"}, "takes one connection string"},
		{[]string{"replay", builtIn}, "at least one file"},
		{[]string{"fuzz", builtIn, "--fast"}, "unknown flag: --fast"},
		{[]string{"fuzz", builtIn, "--duration", "60"}, "missing unit"},
		{[]string{"fuzz", builtIn, "--duration", "0s"}, "--duration must be"},
		{[]string{"fuzz", builtIn, "--timeout", "-1s"}, "--timeout must be"},
		{[]string{"fuzz", builtIn, "--workers", "0"}, "--workers must be"},
		{[]string{"fuzz", builtIn, "--attempts", "0"}, "--attempts must be"},
		{[]string{"fuzz", builtIn, "--threshold", "NaN"}, "--threshold must lie"},
		{[]string{"fuzz", builtIn, "--max-checks", "-1"}, "--max-checks must not"},
		{[]string{"fuzz", builtIn, "--oracle", "norec,tlp-were"}, "tlp-were"},
		{[]string{"fuzz", builtIn, "--oracle", ""}, "--oracle needs"},
		{[]string{"fuzz", builtIn, "--preset", "postgrez"}, "postgrez"},
		{[]string{"fuzz", builtIn, "--out", "holds.sql/bugs"}, "--out: cannot write holds.sql/bugs: not a directory"},
		{[]string{"fuzz", builtIn, "--dialect", "missing/d.json"}, "--dialect: cannot write missing/d.json"},
		{[]string{"fuzz", builtIn, "--log-sql", "."}, "--log-sql: cannot write"},
		{[]string{"fuzz", builtIn, "--log-sql", "d.json", "--dialect", "./d.json"}, "the same file"},
		{[]string{"fuzz", builtIn, "--env", "A=b"}, "need --image"},
		{[]string{"fuzz", builtIn, "--image", "acme/db"}, "would not test the image"},
		{[]string{"fuzz", down, "--image", ""}, "--image is empty"},
		{[]string{"fuzz", down, "--image", "acme/db", "--command", "db 'a"}, "unclosed quote"},
		{[]string{"fuzz", down, "--image", "acme/db", "--command", "init; db"}, "without a shell"},
		{[]string{"fuzz", down}, "not reachable"},
		{[]string{"replay", down, "holds.sql"}, "not reachable"},

		// A password in the wrong place.
		{[]string{down}, "unknown command"},
		{[]string{"fuzz", "postgress://me:" + secret + "@localhost"}, "postgres://"},
		{[]string{"fuzz", builtIn, secret}, "got 2 arguments"},
		{[]string{"fuzz", builtIn, "-p" + secret}, "unknown shorthand flag: 'p'"},
		{[]string{"fuzz", "--workers", down}, `"postgres://me:xxxxx@127.0.0.1`},
		{[]string{"fuzz", `--seed=mysql://me:"/@` + secret + "@localhost"}, "mysql://me:xxxxx@localhost"},
		{[]string{"fuzz", "--seed", "me:" + secret + "@tcp(localhost)/db"}, "me:xxxxx@tcp"},
		{[]string{"fuzz", "--seed", "host=localhost password=" + secret}, "password=xxxxx"},
		{[]string{"fuzz", "--seed", "password='" + secret + " a:b@c' host=localhost"}, "password=xxxxx"},
		{[]string{"fuzz", "--seed", "jdbc:mysql://localhost:3306/?user=me@corp&password=" + secret}, "localhost:xxxxx"},
		{[]string{"fuzz", "--seed", "jdbc:oracle:thin:me/" + secret + "@//localhost:1521/db"}, "xxxxx@//localhost"},
		{[]string{"fuzz", down, "--image", "acme/db", "--env", secret}, "--env number 1"},
		{[]string{"fuzz", builtIn, "--preset", down}, "xxxxx"},
		{[]string{"replay", builtIn, down}, "no such file"},
	} {
		run := tertium(t, test.args...).exits(exitFailed, test.want)
		if run.stdout.String() != "" || strings.Contains(strings.ToLower(run.output()), strings.ToLower(secret)) {
			t.Errorf("%v printed:\n%s", test.args, run.output())
		}
	}
}

func TestARefusedLoginExitsTwo(t *testing.T) {
	t.Parallel()
	for _, dsn := range []string{dbtest.Postgres(t), dbtest.MariaDB(t)} {
		wrong := strings.Replace(dsn, dbtest.Password, dbtest.Password+"-not", 1)
		tertium(t, "fuzz", wrong).exits(exitFailed, "refused the login")
		tertium(t, "replay", wrong, "holds.sql").exits(exitFailed, "refused the login")
	}
}
