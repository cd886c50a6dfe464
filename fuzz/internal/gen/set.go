package gen

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

var setOperators = []option{
	{catalog.UnionAll, 8}, {catalog.Union, 4}, {catalog.Intersect, 2}, {catalog.Except, 2},
	{catalog.IntersectAll, 1}, {catalog.ExceptAll, 1},
}

// addSetOperation gives a query a second operand, if one with like columns can be found.
func (g *Generator) addSetOperation(q *ast.Select, in *scope, w want, budget int) {
	mark := len(g.used)
	right := &ast.Select{}
	other, _ := g.from(right, w.outer, budget, q.Items[0].Expr.Kind.Set())
	var items []*ast.Item
	for i := 0; other != nil && i < len(q.Items); i++ {
		mine := q.Items[i].Expr
		if !w.oneColumn() && g.alike(other, mine) == nil {
			mine = pick(g, in.columns)
		}
		if theirs := g.alike(other, mine); theirs != nil {
			items = append(items, &ast.Item{Name: numbered("c", len(items)), Expr: mine})
			addItem(right, theirs, false)
		}
	}
	if len(items) == 0 {
		g.used = g.used[:mark]
		return
	}
	if g.chance(0.4) {
		right.Where = g.condition(other, min(w.depth, 2))
	}
	q.Items, q.Right = items, right
	operators := setOperators
	if !g.exactItems(q) {
		operators = operators[:1]
	}
	if q.Operator = g.choose(operators); q.Operator == 0 {
		q.Right = nil
	}
}

// alike returns an expression that may share a column with e, or nil.
func (g *Generator) alike(in *scope, e *ast.Expr) *ast.Expr {
	traits := g.Profile.Traits
	if c := pickWhere(g, in.columns, func(c *ast.Expr) bool { return traits.Alike(e, c) }); c != nil {
		return c
	}
	if other := g.expr(in.local(), e.Kind, 1, true); traits.Alike(e, other) {
		return other
	}
	return nil
}
