package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

func setup(t *testing.T) *judge {
	t.Helper()
	j, err := newJudge()
	if err != nil {
		t.Fatal(err)
	}
	return j
}

func TestWitnessFailsWithItsFaultAlone(t *testing.T) {
	j := setup(t)
	if len(j.faults) < 12 {
		t.Fatalf("there are only %d faults", len(j.faults))
	}
	all := fault.Union(j.faults)
	for _, f := range j.faults {
		t.Run(f.Name, func(t *testing.T) {
			t.Parallel()
			sets := []fault.Set{0, all, all &^ f.Bit}
			for _, other := range j.faults {
				sets = append(sets, other.Bit)
			}
			for _, on := range sets {
				if failed, err := j.fails(t.Context(), f.Witness, on); err != nil || failed != (on&f.Bit != 0) {
					t.Errorf("with the faults %b: failed = %t, error = %v", on, failed, err)
				}
			}
		})
	}
}

func TestAttribute(t *testing.T) {
	j := setup(t)
	const rows = `CREATE TABLE t0(c0 INT UNIQUE); INSERT INTO t0 VALUES (NULL), (NULL), (1);
		-- check: same-rows
		`
	const minWrong, distinctWrong = "(SELECT MIN(c0) FROM t0) IS NULL", "(SELECT COUNT(*) FROM (SELECT DISTINCT c0 FROM t0)) = 3"
	both := []string{"distinct-nullable", "min-null"}
	for name, c := range map[string]struct {
		queries string
		want    verdict
	}{
		"one fault":      {"SELECT " + minWrong + "; SELECT 0", verdict{Faults: []string{"min-null"}}},
		"either of two":  {"SELECT " + minWrong + " OR " + distinctWrong + "; SELECT 0", verdict{Faults: both}},
		"two together":   {"SELECT " + minWrong + " AND " + distinctWrong + "; SELECT 0", verdict{Faults: both}},
		"always fails":   {"SELECT 1; SELECT 2", verdict{Stray: strayUnpatched}},
		"never fails":    {"SELECT 1; SELECT 1", verdict{Stray: strayPasses}},
		"can't be tried": {"SELECT c9; SELECT 1", verdict{Stray: "can't be replayed with no fault on"}},
	} {
		got := j.attribute(t.Context(), rows+c.queries, fault.Union(j.faults))
		if !slices.Equal(got.Faults, c.want.Faults) || !strings.HasPrefix(got.Stray, c.want.Stray) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
