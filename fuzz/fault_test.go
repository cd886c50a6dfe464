package fuzz_test

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// replacing is a fault that changes what some statements mean.
func replacing(pattern, with string) func(string) (string, error) {
	re := regexp.MustCompile(pattern)
	return func(statement string) (string, error) { return re.ReplaceAllString(statement, with), nil }
}

// failing is a fault that ends the statements that match with an error.
func failing(pattern string, err error) func(string) (string, error) {
	re := regexp.MustCompile(pattern)
	return func(statement string) (string, error) {
		if re.MatchString(statement) {
			return "", err
		}
		return statement, nil
	}
}

// lessEqual makes "column < x" hold for equal values too, but only right after WHERE.
var lessEqual = replacing(`(WHERE \w+\.\w+) < `, "$1 <= ")

func TestEachOracleFindsItsFault(t *testing.T) {
	t.Parallel()
	indexed := func() func(string) (string, error) {
		var has atomic.Bool
		return func(statement string) (string, error) {
			if strings.HasPrefix(statement, "CREATE TABLE") || strings.Contains(statement, " INDEX ") {
				has.Store(strings.Contains(statement, "CREATE INDEX"))
			}
			if has.Load() {
				return lessEqual(statement)
			}
			return statement, nil
		}
	}
	for name, fault := range map[string]func(string) (string, error){
		"tlp-where":     lessEqual,
		"norec":         lessEqual,
		"tlp-distinct":  replacing(`^(SELECT DISTINCT .*?WHERE \w+\.\w+) <= `, "$1 < "),
		"tlp-group-by":  replacing(`(WHERE \w+\.\w+) <= (\S+ GROUP BY)`, "$1 < $2"),
		"tlp-having":    replacing(`(HAVING \w+\.\w+) <= `, "$1 < "),
		"tlp-aggregate": replacing(`(AS part FROM \w+ WHERE \w+\.\w+) <= `, "$1 < "),
		"eet":           replacing(`( ON \w+\.\w+) = `, "$1 <= "),
		"dqe":           replacing(`^(DELETE FROM \w+ WHERE \w+\.\w+) < `, "$1 <= "),
		"plan":          indexed(),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sound := connect(t, builtIn(t))
			system := faulty{sound, fault}
			result := run(t, system, checks(4000, name))
			if len(result.Bugs) == 0 {
				t.Fatalf("no bug in %+v", result.Stats)
			}
			for _, bug := range result.Bugs {
				if bug.Kind != reproducer.WrongResult || replay(t, system, bug.Reproducer) != bug.Kind || replay(t, sound, bug.Reproducer) != "" {
					t.Errorf("must fail with the fault, and pass without:\n%s", bug.Reproducer)
				}
			}
			if best := result.Bugs[0]; best.Statements > 6 || best.Outcome.First == nil || best.Flaky() {
				t.Errorf("the best bug is not ready to file: %+v", best)
			}
		})
	}
}

func TestFailuresNeedNoOracle(t *testing.T) {
	t.Parallel()
	const culprit = `LEFT JOIN.*NULLIF\(`
	for kind, err := range map[reproducer.Kind]error{
		reproducer.Crash:         dbms.ErrLost,
		reproducer.Hang:          dbms.ErrTimeout,
		reproducer.InternalError: &dbms.Error{Code: "XX000", Message: "slot 17 has no tuple"},
	} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			config := checks(8000)
			config.Workers = 2
			config.LastDeath = func(time.Time) (fuzz.Death, bool) {
				return fuzz.Death{ExitCode: 134, Log: "join.c:40: Assertion `slot' failed."}, true
			}
			result := run(t, faulty{connect(t, builtIn(t)), failing(culprit, err)}, config)
			if len(result.Bugs) != 1 || result.Stats.Checks < 8000 {
				t.Fatalf("bugs %+v; stats %+v", result.Bugs, result.Stats)
			}
			bug := result.Bugs[0]
			if bug.Kind != kind || bug.Statements > 3 || !slices.Contains(bug.Features, "NULLIF") || !strings.Contains(bug.Reproducer, "-- check: no-failure") {
				t.Errorf("bug = %+v", bug)
			}
			if kind == reproducer.Crash && bug.Title != "Crash: Assertion `slot' failed." {
				t.Errorf("the log doesn't name the crash: %q", bug.Title)
			}
		})
	}
}

func TestAShortageIsNoBug(t *testing.T) {
	t.Parallel()
	memory, disk := fuzz.Death{ExitCode: 137, OutOfMemory: true}, fuzz.Death{ExitCode: 137, Exceeded: "disk limit"}
	for name, c := range map[string]struct {
		err   error
		death fuzz.Death
		// unseen is how often the death goes unseen at first.
		unseen int
	}{
		"crash":                     {dbms.ErrLost, memory, 0},
		"hang":                      {dbms.ErrTimeout, disk, 0},
		"internal error":            {&dbms.Error{Code: "XX000", Message: "a worker is gone"}, memory, 0},
		"seen only when confirming": {dbms.ErrLost, memory, 1},
		"told by the error":         {&dbms.Error{Code: "XX000", Message: "write: No space left on device"}, fuzz.Death{}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config, asked := checks(8000), 0
			config.LastDeath = func(time.Time) (fuzz.Death, bool) {
				if asked++; asked <= c.unseen {
					return fuzz.Death{}, true
				}
				return c.death, true
			}
			if result := run(t, faulty{connect(t, builtIn(t)), failing(`LEFT JOIN.*NULLIF\(`, c.err)}, config); len(result.Bugs) > 0 {
				t.Errorf("reported:\n%s", result.Bugs[0].Reproducer)
			}
			if c.death.Starved() && asked == 0 {
				t.Error("the fault was never met")
			}
		})
	}
}

func TestErrorOnOneSideIsSkipped(t *testing.T) {
	t.Parallel()
	system := faulty{connect(t, builtIn(t)), failing(`WHERE NOT \(\w+\.\w+ =`, &dbms.Error{Code: "22012", Message: "division by zero"})}
	if result := run(t, system, checks(3000, "tlp-where")); len(result.Bugs) > 0 || result.Stats.Cases > 0 || result.Stats.Validity > 0.99 {
		t.Errorf("%d bugs; stats %+v", len(result.Bugs), result.Stats)
	}
}

func TestFlakyAndVanishingCases(t *testing.T) {
	t.Parallel()
	sometimes := func(strikes func(n int) bool) dbms.System {
		n := 0
		return faulty{connect(t, builtIn(t)), func(statement string) (string, error) {
			if wrong, _ := lessEqual(statement); wrong != statement {
				if n++; strikes(n) {
					return wrong, nil
				}
			}
			return statement, nil
		}}
	}
	flaky := run(t, sometimes(func(n int) bool { return n%3 != 0 }), checks(3000, "norec"))
	if len(flaky.Bugs) == 0 || !flaky.Bugs[0].Flaky() || flaky.Bugs[0].Failures == 0 {
		t.Errorf("bugs = %+v, want a flaky one", flaky.Bugs)
	}
	// The first round's cases are examined only after it, when the fault is gone.
	gone := run(t, sometimes(func(n int) bool { return n <= 12 }), checks(300, "norec"))
	if gone.Stats.Cases == 0 || len(gone.Bugs) > 0 {
		t.Errorf("%d cases, %d bugs: want cases and no bug", gone.Stats.Cases, len(gone.Bugs))
	}
}

func TestSteersAwayFromAKnownCrash(t *testing.T) {
	t.Parallel()
	result := run(t, faulty{connect(t, builtIn(t)), failing(`WHERE.* NOT BETWEEN `, dbms.ErrLost)}, checks(20_000, "tlp-where"))
	// Unsteered, one check in twenty would crash.
	if len(result.Bugs) != 1 || result.Stats.Cases > 40 {
		t.Errorf("%d bugs from %d cases", len(result.Bugs), result.Stats.Cases)
	}
}

func TestSurvivesADBMSThatGoesAway(t *testing.T) {
	t.Parallel()
	for name, upset := range map[string]func(*testing.T, *dbtest.Server){
		"killed": func(t *testing.T, s *dbtest.Server) { s.Kill(); time.Sleep(300 * time.Millisecond); s.Restart(t) },
		"paused": func(_ *testing.T, s *dbtest.Server) { s.Pause(); time.Sleep(5 * time.Second); s.Resume() },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := dbtest.PrivatePostgres(t)
			// The DBMS goes away while the first cases of the fault wait to be examined.
			var mu sync.Mutex
			var upsetting sync.WaitGroup
			shown, searching := map[string]bool{}, true
			system := faulty{connect(t, server.DSN()), func(statement string) (string, error) {
				mu.Lock()
				defer mu.Unlock()
				wrong, _ := lessEqual(statement)
				if wrong != statement && searching {
					if shown[statement] = true; len(shown) == 10 {
						searching = false
						upsetting.Go(func() { upset(t, server) })
					}
				}
				return wrong, nil
			}}
			config := checks(3000, "norec")
			config.Workers, config.Timeout = 2, 3*time.Second
			result := run(t, system, config)
			upsetting.Wait()
			if len(result.Bugs) == 0 || result.Stats.Checks < 3000 || searching {
				t.Errorf("%d bugs; stats %+v", len(result.Bugs), result.Stats)
			}
			for _, bug := range result.Bugs {
				// The fault also shows in "< ANY", which is another feature than "<".
				if bug.Kind != reproducer.WrongResult || bug.Flaky() || !strings.Contains(bug.Reproducer, " < ") {
					t.Errorf("a false finding: %+v", bug)
				}
			}
		})
	}
}
