package triage

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"sync"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// Signature is what two cases are compared by.
type Signature struct {
	Kind reproducer.Kind
	// Features are sorted and folded.
	Features []string
	Symptom  string
}

// Key names a bug after the signature of its first case.
func (s Signature) Key() string {
	sum := sha256.Sum256([]byte(string(s.Kind) + "\n" + s.Symptom + "\n" + strings.Join(s.Features, "\n")))
	return hex.EncodeToString(sum[:6])
}

// trait is a feature as it bears on the cause of a bug.
type trait struct {
	// name is shared by features that usually run through the same code.
	name string
	// weight says how much the feature narrows the cause down: glue holds any case
	// together, a broad feature is in many, and a narrow one is rarely needed by accident.
	weight int
	// physical is set if it changes how rows are reached, and no result. Reduction can
	// always drop such a feature unless the bug needs it.
	physical bool
}

const (
	glue   = 0
	broad  = 1
	narrow = 2
)

// traits maps the built-in catalog's folded names. Any other name is narrow.
var traits = sync.OnceValue(func() map[string]trait {
	m := map[string]trait{ast.NullFeature: {name: ast.NullFeature}}
	families := map[string]int{
		catalog.Logic: glue, catalog.Comparison: glue, catalog.NullTest: glue,
		"null-safe comparison": narrow, catalog.TruthTest: narrow, "range": narrow, "list": narrow, "row comparison": narrow,
		"extreme": narrow, "letter case": narrow, "date part": narrow,
	}
	for _, e := range catalog.Builtin().Entries {
		if weight, whole := families[e.Family]; whole && m[e.Folded].name == "" {
			m[e.Folded] = trait{name: e.Family, weight: weight}
		}
	}
	for name, features := range map[string][]string{
		"cast to a time":      {"CAST AS DATE", "CAST AS TIME", "CAST AS TIMESTAMP"},
		"cast to a fraction":  {"CAST AS DECIMAL", "CAST AS DOUBLE"},
		"quantified subquery": {"ANY subquery", "ALL subquery"},
		"IN subquery":         {"IN subquery", "NOT IN subquery"},
		"EXISTS":              {"EXISTS", "NOT EXISTS"},
		"LIKE":                {"LIKE", "NOT LIKE"},
		"OR":                  {"OR"},
		"MIN or MAX":          {"MIN", "MAX"},
		"CASE":                {"CASE", "simple CASE"},
	} {
		for _, feature := range features {
			m[feature] = trait{name: name, weight: narrow}
		}
	}
	set := func(name string, weight int, ids ...catalog.ID) {
		for _, id := range ids {
			folded := id.Entry().Folded
			m[folded] = trait{name: strings.ReplaceAll(name, "*", folded), weight: weight}
		}
	}
	set("*", glue, catalog.UniqueColumn, catalog.NotNull, catalog.Default, catalog.DropIndex, catalog.CompositeIndex, catalog.OrderBy)
	set("*", broad, catalog.CreateIndex, catalog.InnerJoin, catalog.GroupBy, catalog.Distinct, catalog.Update, catalog.Delete)
	set("outer join", broad, catalog.LeftJoin, catalog.RightJoin, catalog.FullJoin)
	set("subquery in FROM", broad, catalog.DerivedTable, catalog.CreateView, catalog.CommonTable)
	for _, id := range []catalog.ID{catalog.CreateIndex, catalog.PartialIndex, catalog.DescendingIndex} {
		name := id.Entry().Folded
		m[name] = trait{name, cmp.Or(m[name].weight, narrow), true}
	}
	for kind := range catalog.AnyKind.All {
		name := kind.TypeName()
		switch {
		case kind == catalog.Bool || catalog.Whole.Has(kind):
			m[name] = trait{name: name, weight: glue}
		case catalog.Numeric.Has(kind):
			m[name] = trait{name: "fraction", weight: broad}
		case catalog.Temporal.Has(kind):
			m[name] = trait{name: "temporal", weight: broad}
		default:
			m[name] = trait{name: "string", weight: broad}
		}
	}
	return m
})

func traitOf(feature string) trait {
	if t, ok := traits()[feature]; ok {
		return t
	}
	if e := catalog.Builtin().Named(feature); e != nil && e.Folded != feature {
		return traitOf(e.Folded)
	}
	return trait{name: feature, weight: narrow}
}

// cause is the traits of a case that are more than glue.
type cause []trait

func causeOf(features []string) cause {
	var c cause
	for _, feature := range features {
		if t := traitOf(feature); t.weight > glue && !slices.Contains(c, t) {
			c = append(c, t)
		}
	}
	return c
}

// beyond returns the weight of the traits that other lacks.
func (c cause) beyond(other cause) int {
	sum := 0
	for _, t := range c {
		if !slices.Contains(other, t) {
			sum += t.weight
		}
	}
	return sum
}

// reachesAs reports whether other has each physical trait of c.
func (c cause) reachesAs(other cause) bool {
	return !slices.ContainsFunc(c, func(t trait) bool { return t.physical && !slices.Contains(other, t) })
}

// distance says how far apart two signatures are, and whether they are one bug.
//
// The paper's rule is that a case duplicates a bug whose features it all has. Three limits
// keep a bug with a tiny set from hiding every later one: glue doesn't count, both must
// need the same kind of index, and the case may not need much more than the bug does. The
// rule holds the other way round too, since the smaller case may be found second. Two cases
// that share much may even each have a little of their own, which is what supplied their data.
func distance(a, b Signature) (int, bool) {
	if a.Kind != b.Kind {
		return 0, false
	}
	if a.Symptom != "" && b.Symptom != "" {
		return 0, a.Symptom == b.Symptom
	}
	x, y := causeOf(a.Features), causeOf(b.Features)
	onlyX, onlyY := x.beyond(y), y.beyond(x)
	shared, extra := x.beyond(nil)-onlyX, onlyX+onlyY
	if shared == 0 && extra == 0 {
		return 0, subset(a.Features, b.Features) || subset(b.Features, a.Features) || sameGlue(a.Features, b.Features)
	}
	return extra, x.reachesAs(y) && y.reachesAs(x) && extra+3*min(onlyX, onlyY) <= 3*(shared-1)
}

func subset(a, b []string) bool {
	return !slices.ContainsFunc(a, func(feature string) bool { return !slices.Contains(b, feature) })
}

func sameGlue(a, b []string) bool {
	names := func(features []string) []string {
		var list []string
		for _, feature := range features {
			list = append(list, traitOf(feature).name)
		}
		return list
	}
	return subset(names(a), names(b)) || subset(names(b), names(a))
}

// Match returns the index of the nearest signature that s duplicates, or -1.
func Match(known []Signature, s Signature) int {
	best, least := -1, 0
	for i, k := range known {
		if d, same := distance(k, s); same && (best < 0 || d < least) {
			best, least = i, d
		}
	}
	return best
}

// papersMatch is the paper's rule: a case duplicates the first bug whose features it all has.
func papersMatch(known []Signature, s Signature) int {
	return slices.IndexFunc(known, func(k Signature) bool { return k.Kind == s.Kind && subset(k.Features, s.Features) })
}

// suspect returns the index of the weightiest signature whose cause is all in an
// unreduced case, or -1. It only sets priorities.
func suspect(known []Signature, s Signature) int {
	best, most := -1, -1
	c := causeOf(s.Features)
	for i, k := range known {
		own := causeOf(k.Features)
		if weight := own.beyond(nil); k.Kind == s.Kind && own.beyond(c) == 0 && weight > most {
			best, most = i, weight
		}
	}
	return best
}
