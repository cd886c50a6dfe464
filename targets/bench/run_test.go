package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets/dbtest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

// program is what make build writes.
const program = "../../bin/tertium"

// subject is a DBMS to measure on.
type subject struct {
	name string
	dsn  func(testing.TB) string
	// flags are further ones of tertium fuzz.
	flags    []string
	validity float64
	// sound is set if bugs are so rare that each report can be studied.
	sound bool
}

var (
	sqlite   = subject{name: "sqlite", dsn: fixed("sqlite::memory:"), validity: 98, sound: true}
	postgres = subject{name: "postgres", dsn: dbtest.Postgres, validity: 90, sound: true}
	// MariaDB crashes now and then, and the sandbox starts it again.
	mariadb = subject{
		name: "mariadb", dsn: fixed("mysql://root:tertium@localhost:3306/"), flags: []string{"--image", "tertium-test/mariadb"}, validity: 95,
	}
	subjects = []subject{sqlite, postgres, mariadb}
)

func fixed(dsn string) func(testing.TB) string { return func(testing.TB) string { return dsn } }

// run is one process of tertium fuzz, and then its report.
type run struct {
	fuzz.Stats

	Bugs []struct {
		File string `json:"file"`
	} `json:"bugs"`

	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func (s subject) start(b *testing.B, duration time.Duration, flags ...string) *run {
	b.Helper()
	args := []string{"fuzz", s.dsn(b), "--json", "--seed", "1", "--duration", duration.String(), "--out", b.TempDir()}
	r := &run{cmd: exec.CommandContext(b.Context(), program, append(append(args, s.flags...), flags...)...)}
	r.cmd.Stdout, r.cmd.Stderr = &r.stdout, &r.stderr
	r.cmd.Cancel = func() error { return r.cmd.Process.Signal(os.Interrupt) }
	if err := r.cmd.Start(); err != nil {
		b.Fatalf("%v: run make build", err)
	}
	return r
}

func (r *run) wait(b *testing.B) *run {
	b.Helper()
	const foundBug = 1
	if err := r.cmd.Wait(); err != nil && r.cmd.ProcessState.ExitCode() != foundBug {
		b.Fatalf("%v:\n%s", err, &r.stderr)
	}
	must(b, json.Unmarshal(r.stdout.Bytes(), r))
	return r
}

func (r *run) pace() float64 { return float64(r.ValidChecks) / r.Seconds }

var highWater = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakMegabytes returns the most memory that the process has held so far.
func (r *run) peakMegabytes(b *testing.B) float64 {
	b.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.cmd.Process.Pid))
	must(b, err)
	found := highWater.FindSubmatch(status)
	if found == nil {
		b.Fatalf("the run ended early:\n%s", &r.stderr)
	}
	kibibytes, err := strconv.ParseFloat(string(found[1]), 64)
	must(b, err)
	return kibibytes * 1024 / 1e6
}

func scratchFile(b *testing.B, name string) string { return filepath.Join(b.TempDir(), name) }

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func figure(name, what string, value float64, remark string) {
	fmt.Printf("%-9s %-46s %11.*f  %s\n", name, what, decimals(value), value, remark)
}

func decimals(value float64) int {
	if value >= 1000 || value == float64(int(value)) {
		return 0
	}
	return 2
}

func atLeast(b *testing.B, name, what string, value, goal float64) {
	judge(b, name, what, value, fmt.Sprint("goal: at least ", goal), value >= goal)
}

func atMost(b *testing.B, name, what string, value, goal float64) {
	judge(b, name, what, value, fmt.Sprint("goal: at most ", goal), value <= goal)
}

func judge(b *testing.B, name, what string, value float64, goal string, met bool) {
	if !met {
		goal += ": MISSED"
		b.Fail()
	}
	figure(name, what, value, goal)
}
