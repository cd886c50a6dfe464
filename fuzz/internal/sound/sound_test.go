package sound

import (
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

func call(name string, kind catalog.Kind, args ...*ast.Expr) *ast.Expr {
	return &ast.Expr{Op: ast.Call, Kind: kind, Form: catalog.Builtin().Named(name), Args: args}
}

func column(name string) *ast.Expr { return &ast.Expr{Op: ast.Column, Relation: "t", Text: name} }

func query(change func(*ast.Select), items ...*ast.Expr) *ast.Select {
	q := &ast.Select{From: []*ast.Source{{Table: "t", Alias: "t"}}}
	for _, e := range items {
		q.Items = append(q.Items, &ast.Item{Name: "c0", Expr: e})
	}
	if change != nil {
		change(q)
	}
	return q
}

func over(e, order *ast.Expr) *ast.Expr {
	e.Over = &ast.Window{Order: order}
	return e
}

// TestFalseAlarms holds each known cause of a false alarm beside its harmless neighbour, in a
// dialect with loose types and a case-blind collation.
func TestFalseAlarms(t *testing.T) {
	t.Parallel()
	distinct := func(q *ast.Select) { q.Distinct = true }
	grouped := func(q *ast.Select) { q.Items[0].Key = true }
	limited := func(q *ast.Select) { q.Order = &ast.Order{Limit: catalog.Limit, Count: 1} }
	with := func(operator catalog.ID, name string) func(*ast.Select) {
		return func(q *ast.Select) { q.Operator, q.Right = operator, query(nil, column(name)) }
	}
	scalar := func(q *ast.Select) *ast.Select {
		return query(nil, call("({value any})", catalog.Int, &ast.Expr{Op: ast.Subquery, Query: q}))
	}
	n, s, f := func() *ast.Expr { return column("n") }, func() *ast.Expr { return column("s") }, func() *ast.Expr { return column("f") }
	for _, tt := range []struct {
		name        string
		sound, rash *ast.Select
	}{
		{"DISTINCT over a collation", query(distinct, n()), query(distinct, s())},
		{"DISTINCT over 0 and -0", query(distinct, call("CAST AS INTEGER", catalog.Int, f())), query(distinct, f())},
		{"DISTINCT over 1 and 1.0", query(distinct, call("COALESCE", catalog.Int, n(), n())), query(distinct, call("COALESCE", catalog.Int, n(), f()))},
		{"GROUP BY over a collation", query(grouped, n()), query(grouped, s())},
		{"UNION over a collation", query(with(catalog.UnionAll, "s"), s()), query(with(catalog.Union, "s"), s())},
		{"a set operation over two types", query(with(catalog.UnionAll, "n"), n()), query(with(catalog.UnionAll, "s"), n())},
		{"MIN over a collation", query(nil, call("aggregate MIN", catalog.Int, n())), query(nil, call("aggregate MIN", catalog.String, s()))},
		{"a sum of floats", query(nil, call("aggregate SUM", catalog.Big, n())), query(nil, call("aggregate SUM", catalog.Big, f()))},
		{"a sum that may overflow into floats", query(nil, call("aggregate SUM", catalog.Big, call("&", catalog.Int, n(), n()))),
			query(nil, call("aggregate SUM", catalog.Big, call("*", catalog.Int, n(), n())))},
		{"LIMIT among ties", query(limited, n()), query(limited, n(), s())},
		{"a bare column under GROUP BY", query(grouped, n(), n()), query(grouped, n(), f())},
		{"a bare column beside an aggregate", query(nil, call("aggregate COUNT *", catalog.Big)), query(nil, call("aggregate COUNT *", catalog.Big), n())},
		{"a position in GROUP BY", query(grouped, call("&", catalog.Int, n(), n())), query(grouped, &ast.Expr{Kind: catalog.Int, Text: "2", Exact: true})},
		{"a window among ties", query(nil, s(), over(call("window RANK", catalog.Big), n())), query(nil, s(), over(call("window ROW_NUMBER", catalog.Big), n()))},
		{"a scalar subquery of many rows", scalar(query(limited, n())), scalar(query(nil, n()))},
	} {
		for _, inView := range []bool{false, true} {
			if !check(tt.sound, inView).Determined {
				t.Errorf("%s (in a view: %v): the harmless query is refused", tt.name, inView)
			}
			if v := check(tt.rash, inView); v.Determined || !v.Resolves {
				t.Errorf("%s (in a view: %v): %+v", tt.name, inView, v)
			}
		}
	}
	for name, cell := range map[string]*ast.Expr{"NULL": ast.Null(catalog.Date), "a number": {Kind: catalog.Int, Text: "1"}} {
		key := &ast.ColumnDef{Name: "d", Type: catalog.Builtin().Named("type DATE"), Constraint: catalog.NotNull}
		if (Rules{}).Check(&ast.Case{Setup: []*ast.Statement{
			{Verb: catalog.CreateTable.Entry(), Table: "t", Columns: []*ast.ColumnDef{key}},
			{Verb: catalog.Insert.Entry(), Table: "t", Names: []string{"d"}, Rows: [][]*ast.Expr{{cell}}},
		}}).Determined {
			t.Errorf("%s may be stored as a date, where a DBMS makes up a zero date", name)
		}
	}
	if check(query(nil, column("missing")), false).Resolves {
		t.Error("a missing column resolves")
	}
}

func check(q *ast.Select, inView bool) Verdict {
	named := catalog.Builtin().Named
	c := &ast.Case{Query: q, Setup: []*ast.Statement{{Verb: catalog.CreateTable.Entry(), Table: "t", Columns: []*ast.ColumnDef{
		{Name: "n", Type: named("type INTEGER")}, {Name: "s", Type: named("type TEXT")}, {Name: "f", Type: named("type REAL")},
	}}}}
	if inView {
		c.Setup, c.Query = append(c.Setup, &ast.Statement{Verb: catalog.CreateView.Entry(), Table: "v", Query: q}), nil
	}
	return Rules{}.Check(c)
}
