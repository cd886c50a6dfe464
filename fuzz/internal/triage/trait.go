package triage

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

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
	set("*", broad, catalog.CreateIndex, catalog.InnerJoin, catalog.GroupBy, catalog.Distinct, catalog.Correlated, catalog.Update, catalog.Delete)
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

// functions holds the folded names of the built-in catalog's scalar functions.
var functions = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{}
	for _, e := range catalog.Builtin().Of(catalog.Scalar) {
		if e.Atom && !e.Predicate() && e.Family != catalog.Subquery {
			names[e.Folded] = true
		}
	}
	return names
})

// oneFunction splits features into their one scalar function and the place that it stands
// in, types aside. The function is empty unless there is just one, and such a place.
func oneFunction(features []string) (function string, place cause) {
	called := slices.DeleteFunc(slices.Clone(features), func(name string) bool { return !functions()[name] })
	place = causeOf(slices.DeleteFunc(slices.Clone(features), func(name string) bool { return functions()[name] || isTypeName(name) }))
	if len(called) != 1 || len(place) == 0 {
		return "", nil
	}
	return called[0], place
}
