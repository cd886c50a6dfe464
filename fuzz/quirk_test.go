package fuzz_test

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// alarmist is a DBMS that calls every error internal, in its code and in its words.
type alarmist struct{ dbms.System }

func (a alarmist) Open(ctx context.Context) (dbms.Conn, error) {
	conn, err := a.System.Open(ctx)
	return alarmistConn{conn}, err
}

type alarmistConn struct{ dbms.Conn }

func (c alarmistConn) Run(ctx context.Context, statements []string, timeout time.Duration, sink dbms.Sink) error {
	return c.Conn.Run(ctx, statements, timeout, alarmistSink{sink})
}

type alarmistSink struct{ dbms.Sink }

func (s alarmistSink) Done(err *dbms.Error) {
	if err != nil {
		err = &dbms.Error{Code: "XX000", Message: "internal error: " + err.Message}
	}
	s.Sink.Done(err)
}

func TestOneErrorCodeForEverything(t *testing.T) {
	t.Parallel()
	system := alarmist{faulty{connect(t, builtIn(t)), failing(`LEFT JOIN.*NULLIF\(`, &dbms.Error{Message: "assertion slot failed"})}}
	config := checks(8000)
	config.Workers = 2
	bugs := run(t, system, config).Bugs
	if len(bugs) != 1 || !slices.Contains(bugs[0].Features, "NULLIF") {
		t.Fatalf("bugs = %+v, want the assertion alone", bugs)
	}
	if kind := replay(t, system, bugs[0].Reproducer); kind != reproducer.InternalError {
		t.Errorf("the assertion replays as %q", kind)
	}
	if kind := replay(t, system, "-- check: no-failure\nSELECT nothing"); kind != "" {
		t.Errorf("a plain mistake replays as %q", kind)
	}
}

func TestConditionsThatAreNoValues(t *testing.T) {
	t.Parallel()
	const selected, tested = `SELECT \(?\w+\.\w+ (=|<|>|LIKE|BETWEEN) `, ` (=|<|>|LIKE|AND) [\w.']+\) IS NULL`
	strict := faulty{connect(t, builtIn(t)), failing(selected+"|"+tested, &dbms.Error{Message: "missing keyword"})}
	result := run(t, strict, checks(6000))
	if result.Stats.Validity < 0.97 || len(result.Bugs) > 0 {
		t.Errorf("%d bugs; stats %+v", len(result.Bugs), result.Stats)
	}
	bugs := run(t, faulty{strict, lessEqual}, checks(3000, "tlp-where")).Bugs
	if len(bugs) == 0 || !strings.Contains(bugs[0].Reproducer, "ELSE 0 END = 0") || replay(t, faulty{strict, lessEqual}, bugs[0].Reproducer) == "" {
		t.Errorf("bugs = %+v, want one whose third part the DBMS accepts", bugs)
	}
}

// Each quirk makes two right answers print differently.
func TestMisleadingFeaturesAreLeftOut(t *testing.T) {
	t.Parallel()
	padded := regexp.MustCompile(`^CREATE TABLE (\w+)\(.*?(\w+) CHAR\(`)
	var paddedColumn *regexp.Regexp
	for name, quirk := range map[string]struct {
		fault   func(string) (string, error)
		refused []string
	}{
		"sums round": {replacing(`\bSUM\(`, "TOTAL("), []string{"aggregate SUM", "aggregate SUM DISTINCT", "window SUM"}},
		"a set operation changes padding": {func(statement string) (string, error) {
			if found := padded.FindStringSubmatch(statement); found != nil {
				paddedColumn = regexp.MustCompile(`^SELECT ` + found[2] + `( FROM ` + found[1] + `)$`)
			} else if paddedColumn != nil {
				statement = paddedColumn.ReplaceAllString(statement, "SELECT c0 || ' '$1")
			}
			return statement, nil
		}, []string{"type CHAR(6)", "CAST AS CHAR(6)"}},
	} {
		t.Run(name, func(t *testing.T) {
			sqlite := connect(t, builtIn(t))
			plain, quirky := newWorkshop(t, sqlite).profile, newWorkshop(t, faulty{sqlite, quirk.fault}).profile
			var lost []string
			for _, e := range plain.Catalog.Entries {
				if plain.Has(e.ID) && !quirky.Has(e.ID) {
					lost = append(lost, e.Name)
				}
			}
			if !slices.Equal(lost, quirk.refused) {
				t.Errorf("calibration left out %q, want %q", lost, quirk.refused)
			}
		})
	}
}
