package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// leap starts on a failure that needs no oracle. A try that passes is then cheap, while one that
// fails again may cost a restart or a timeout. So the smallest cases go first, many edits at once.
func (r *reducer) leap() {
	if !r.isolate() {
		r.simplifyOracle()
	}
	for _, keep := range []func(*ast.Statement) bool{declares, func(*ast.Statement) bool { return true }} {
		if r.edit(func(c *ast.Case) bool {
			c.Setup = slices.DeleteFunc(Trim(c).Setup, func(s *ast.Statement) bool { return !keep(s) })
			dropEach(c, r.unusedColumns(c))
			return c.Size() < r.c.Size()
		}) {
			return
		}
	}
}

func declares(s *ast.Statement) bool {
	return s.Is(catalog.CreateTable) || s.Is(catalog.CreateView) || s.Is(catalog.AddColumn)
}

// isolate tries each call of the query alone, the small ones first, and reports whether one fails.
func (r *reducer) isolate() bool {
	var cases []*ast.Case
	add := func(q *ast.Select) {
		cases = append(cases, Trim(&ast.Case{Setup: r.c.Setup, Query: q}))
	}
	ast.Visitor{Select: func(s *ast.Select) {
		add(s)
		ast.Visitor{Expr: func(place **ast.Expr) {
			if e := *place; e.Op == ast.Call && len(s.From) > 0 {
				from := relationsOf(e, s)
				add(&ast.Select{Items: []*ast.Item{{Name: "c0", Expr: e}}, From: from})
				add(&ast.Select{Items: []*ast.Item{{Name: "c0", Expr: integer("1")}}, From: from, Where: e})
			}
		}}.WalkSelect(s)
	}}.WalkSelect(r.c.Query)
	size := func(c *ast.Case) int { return (&ast.Case{Query: c.Query}).Size() }
	slices.SortStableFunc(cases, func(a, b *ast.Case) int { return size(a) - size(b) })
	return slices.ContainsFunc(cases, func(c *ast.Case) bool {
		return size(c) < size(r.c) && !r.tester.Spent() && try(r, &r.c, c.Clone())
	})
}

// relationsOf returns those of a query's relations that an expression reads, or else the first.
func relationsOf(e *ast.Expr, q *ast.Select) []*ast.Source {
	read := slices.DeleteFunc(q.Relations(), func(s *ast.Source) bool {
		return !e.Contains(func(column *ast.Expr) bool { return column.Op == ast.Column && column.Relation == s.Alias })
	})
	if len(read) == 0 {
		return q.Relations()[:1]
	}
	return read
}
