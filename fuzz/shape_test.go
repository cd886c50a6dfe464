package fuzz_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// pattern tells the expressions of a shape.
type pattern func(e *ast.Expr) bool

func anything(*ast.Expr) bool { return true }

func null(e *ast.Expr) bool { return e.IsNull() }

func column(kinds catalog.KindSet) pattern {
	return func(e *ast.Expr) bool { return e.Op == ast.Column && kinds.Has(e.Kind) }
}

func constant(kinds catalog.KindSet) pattern {
	return func(e *ast.Expr) bool { return e.Op == ast.Literal && kinds.Has(e.Kind) && !e.IsNull() }
}

// call matches a feature, by its folded name, whose first operands match.
func call(name string, operands ...pattern) pattern {
	return func(e *ast.Expr) bool {
		if e.Op != ast.Call || e.Form.Folded != name || len(e.Args) < len(operands) {
			return false
		}
		for i, matches := range operands {
			if !matches(e.Args[i].Original()) {
				return false
			}
		}
		return true
	}
}

func (p pattern) is(e *ast.Expr) bool { return e != nil && p(e.Original()) }
func (p pattern) in(e *ast.Expr) bool { return e != nil && e.Contains(p) }

func anySource(q *ast.Select, test func(*ast.Source) bool) (found bool) {
	ast.Visitor{Source: func(s **ast.Source) { found = found || test(*s) }}.WalkSelect(q)
	return found
}

func joins(q *ast.Select, join catalog.ID, on pattern) bool {
	return anySource(q, func(s *ast.Source) bool { return s.Join == join && on.is(s.On) })
}

func selects(q *ast.Select, item pattern) bool {
	return q != nil && slices.ContainsFunc(q.Items, func(i *ast.Item) bool { return item.is(i.Expr) })
}

// keyed matches a column of a kind that leads an index or is a key.
func keyed(c *ast.Case, kinds catalog.KindSet) pattern {
	return func(e *ast.Expr) bool {
		return column(kinds)(e) && slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool {
			return s.Table == e.Relation && (len(s.Keys) > 0 && s.Keys[0].Expr.Text == e.Text ||
				slices.ContainsFunc(s.Columns, func(d *ast.ColumnDef) bool { return d.Name == e.Text && d.Constraint == catalog.PrimaryKey }))
		})
	}
}

var (
	truths, texts = catalog.Bool.Set(), catalog.String.Set()
	anyColumn     = column(catalog.AnyKind)
)

// shapes holds what published bugs of several systems take. Where a bug needs more at once
// than a quick test can wait for, its parts stand on several lines.
var shapes = map[string]func(c *ast.Case, q *ast.Select) bool{
	"Firebird 7860: a range from a boolean to a key": func(c *ast.Case, q *ast.Select) bool {
		return call("NOT BETWEEN", constant(catalog.Whole), constant(truths), keyed(c, catalog.Whole)).in(q.Where)
	},
	"Firebird 7993: a CASE that gives NULL, over a right join": func(_ *ast.Case, q *ast.Select) bool {
		return joins(q, catalog.RightJoin, anything) && call("simple CASE", anyColumn, anything, null, constant(truths)).is(q.Where)
	},
	"Firebird 7993: a CASE of a column against itself": func(_ *ast.Case, q *ast.Select) bool {
		return pattern(func(e *ast.Expr) bool { return call("simple CASE")(e) && e.Args[0].SameColumn(e.Args[1]) }).is(q.Where)
	},
	"Firebird 7993: a right join on a boolean column": func(_ *ast.Case, q *ast.Select) bool {
		return joins(q, catalog.RightJoin, column(truths))
	},
	"Firebird 7183: a filter on a derived table's CASE over an IN subquery": func(_ *ast.Case, q *ast.Select) bool {
		return anySource(q, func(s *ast.Source) bool {
			return selects(s.Query, call("CASE", call("IN subquery"))) && pattern(func(e *ast.Expr) bool { return e.Relation == s.Alias }).in(q.Where)
		})
	},
	"Firebird 7183: a constant IN a subquery": func(_ *ast.Case, q *ast.Select) bool {
		return call("IN subquery", constant(catalog.Whole)).in(q.Where)
	},
	"MDEV-21032: a fraction equal to an indexed integer": func(c *ast.Case, q *ast.Select) bool {
		return call("=", constant(catalog.Decimal.Set()), keyed(c, catalog.Whole)).is(q.Where)
	},
	"SQLite's flattening: a view of a constant over a right join": func(c *ast.Case, _ *ast.Select) bool {
		return slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool {
			return s.Is(catalog.CreateView) && selects(s.Query, constant(catalog.AnyKind)) && joins(s.Query, catalog.RightJoin, anything)
		})
	},
	"SQLite's flattening: a left join, a comma and a right join, with a derived table": func(_ *ast.Case, q *ast.Select) bool {
		return len(q.From) == 2 && q.From[0].Join == catalog.LeftJoin && q.From[1].Join == catalog.RightJoin && q.From[0].Right.Query != nil
	},
	"SQLite's flattening: a derived table that is WHERE FALSE, joined on a column": func(_ *ast.Case, q *ast.Select) bool {
		return anySource(q, func(s *ast.Source) bool {
			return anyColumn.is(s.On) && s.Right.Query != nil && constant(truths|catalog.Whole).is(s.Right.Query.Where)
		})
	},
	"SQLite's REPLACE: a column equal to a number with nothing replaced": func(_ *ast.Case, q *ast.Select) bool {
		return call("=", anyColumn, call("REPLACE", constant(catalog.Whole), func(e *ast.Expr) bool { return e.Text == "''" })).in(q.Where)
	},
	"SQLite's REPLACE: a text key equal to a REPLACE of constants": func(c *ast.Case, q *ast.Select) bool {
		return call("=", keyed(c, texts), call("REPLACE", constant(catalog.AnyKind))).is(q.Where)
	},
	"Virtuoso 1236: a string as the filter of a left join on a constant": func(_ *ast.Case, q *ast.Select) bool {
		return joins(q, catalog.LeftJoin, constant(truths|catalog.Whole)) && column(texts).is(q.Where)
	},
	"Virtuoso 1422: p OR (q AND p)": func(_ *ast.Case, q *ast.Select) bool {
		return pattern(func(e *ast.Expr) bool {
			return call("OR", anything, call("AND", anything, func(again *ast.Expr) bool { return again == e.Args[0] }))(e)
		}).is(q.Where)
	},
	"Virtuoso 1235: SIGN as the filter": func(_ *ast.Case, q *ast.Select) bool {
		return call("SIGN", column(catalog.Whole)).is(q.Where)
	},
}

func TestGeneratorReachesTheShapesOfKnownBugs(t *testing.T) {
	t.Parallel()
	w, missing, cases := newWorkshop(t, connect(t, builtIn(t))), maps.Clone(shapes), 0
	for round := 0; round < 20_000 && len(missing) > 0; round++ {
		w.generate(t, 6, func(c *ast.Case) {
			cases++
			for name, has := range missing {
				if has(c, c.Query) {
					t.Logf("case %d has %s", cases, name)
					delete(missing, name)
				}
			}
		})
	}
	for name := range missing {
		t.Errorf("none of %d cases has %s", cases, name)
	}
}
