package bench

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets"
)

const (
	coldStart = 30 * time.Second
	oneOracle = "--oracle=tlp-where"
)

// BenchmarkColdStart counts calibration and the writing of the log against the run.
func BenchmarkColdStart(b *testing.B) {
	for _, s := range subjects {
		b.Run(s.name, func(b *testing.B) {
			log, peer := scratchFile(b, "log.sql"), 0.0
			if s.sound {
				peer = peerPace(b, s)
			}
			r := s.start(b, coldStart, oneOracle, "--log-sql", log).wait(b)
			atLeast(b, s.name, "validity, %", 100*r.Validity, s.validity)
			atLeast(b, s.name, "informative, %", 100*r.Informative, 40)
			figure(s.name, "supported features", float64(r.Features.Supported), "")
			figure(s.name, "valid checks/s", r.pace(), "")
			if !s.sound {
				return
			}
			if peer > 0 {
				peer = (peer + peerPace(b, s)) / 2
				figure(s.name, "SQLancer++'s valid checks/s, estimated", peer, "")
				atLeast(b, s.name, "times SQLancer++", r.pace()/peer, 3)
			} else {
				fmt.Printf("%-9s no comparison with SQLancer++: PEER_PACE is not set\n", s.name)
			}
			atLeast(b, s.name, "share of the limit, %", 100*resend(b, s, log).Seconds()/r.Seconds, 80)
		})
	}
}

func BenchmarkNoFeedback(b *testing.B) {
	for _, s := range []subject{sqlite, postgres} {
		figure(s.name, "validity with --no-feedback, %", 100*s.start(b, 5*time.Second, oneOracle, "--no-feedback").wait(b).Validity, "")
	}
}

func BenchmarkWorkers(b *testing.B) {
	one := sqlite.start(b, coldStart, oneOracle).wait(b)
	two := sqlite.start(b, coldStart, oneOracle, "--workers", "2").wait(b)
	atLeast(b, sqlite.name, "two workers over one", two.pace()/one.pace(), 1.7)
}

// peerPace asks the program that PEER_PACE names for SQLancer++'s valid checks a second on
// this machine, now. It returns zero if there is none.
func peerPace(b *testing.B, s subject) float64 {
	b.Helper()
	estimator := os.Getenv("PEER_PACE")
	if estimator == "" {
		return 0
	}
	out, err := exec.CommandContext(b.Context(), estimator, s.dsn(b)).Output()
	must(b, err)
	pace, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	must(b, err)
	return pace
}

// resend returns how long the DBMS takes for a log's statements when each database is one
// batch, and nothing looks at the rows.
func resend(b *testing.B, s subject, log string) time.Duration {
	b.Helper()
	dsn, err := targets.ParseDSN(s.dsn(b))
	must(b, err)
	system, err := targets.New(dsn, targets.Preset{})
	must(b, err)
	conn, err := system.Open(b.Context())
	must(b, err)
	defer conn.Close()
	file, err := os.Open(log)
	must(b, err)
	defer file.Close()

	var spent time.Duration
	var batch []string
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		switch line := lines.Text(); {
		case line == "-- end of database":
			start := time.Now()
			must(b, conn.Run(b.Context(), batch, time.Minute, discard{}))
			must(b, conn.Reset(b.Context()))
			spent, batch = spent+time.Since(start), batch[:0]
		case len(batch) > 0 || !strings.HasPrefix(line, "DROP "): // Reset stands for those after the mark
			batch = append(batch, strings.TrimSuffix(line, ";"))
		}
	}
	must(b, lines.Err())
	return spent
}

type discard struct{}

func (discard) Columns([]string) {}
func (discard) Row([][]byte)     {}
func (discard) Done(*dbms.Error) {}
