package fuzz_test

import (
	"os"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/value"
	"github.com/tertium-db/tertium/targets/dbtest"
)

// The dialect is that of a real search, in which each feature has stood beside failing ones.
func TestLearnsWhatPostgresManualSays(t *testing.T) {
	t.Parallel()
	file, err := learn.Parse(run(t, connect(t, dbtest.Postgres(t)), checks(20_000, "tlp-where")).Dialect.Encode())
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range file.Features {
		if f.Class == "session" && f.Tries == 0 {
			t.Errorf("%s has no tries", f.Name)
		}
	}
	learner := learn.New(catalog.Builtin(), learn.Settings{})
	learner.Load(file)
	p, named := learner.Profile(), catalog.Builtin().Named

	text, err := os.ReadFile("testdata/postgresql-manual.txt")
	if err != nil {
		t.Fatal(err)
	}
	listed := 0
	for line := range strings.Lines(string(text)) {
		if name := strings.TrimSpace(line); name != "" && name[0] != '#' {
			if listed++; named(name) == nil || !p.Has(named(name).ID) {
				t.Errorf("%s is not supported", name)
			}
		}
	}
	if listed < 300 {
		t.Errorf("the list has %d entries", listed)
	}
	for _, name := range []string{"<=>", "IFNULL", "type TINYINT", "dynamic typing", "INTEGER as a condition", "FULL OUTER JOIN without an equality"} {
		if p.Has(named(name).ID) {
			t.Errorf("%s is supported", name)
		}
	}
	if p.Signature(named("="), catalog.Int, catalog.Decimal) == nil || p.Signature(named("+"), catalog.Int, catalog.String) != nil {
		t.Error("an integer must compare with a decimal, and must not be added to a string")
	}
	if floor := p.Signature(named("FLOOR"), catalog.Int); floor.Result != catalog.Float {
		t.Errorf("FLOOR of an integer gives %v", floor.Result)
	}
	if asin, cast := p.Signature(named("ASIN"), catalog.Float), p.Signature(named("CAST AS INTEGER"), catalog.String); asin.Domains[0] != value.Unit || cast.Domains[0] != value.Numeral {
		t.Errorf("ASIN has the domain %v, and a cast of a string %v", asin.Domains[0], cast.Domains[0])
	}
}
