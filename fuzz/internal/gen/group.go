package gen

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// aggregate generates an aggregate of any kind, or returns nil.
func (g *Generator) aggregate(rows *scope, class catalog.Class) *ast.Expr {
	for range 4 {
		kind := catalog.Big
		if g.chance(0.5) {
			kind = g.anyKind(rows)
		} else if g.chance(0.2) {
			kind = g.anyKind(&scope{})
		}
		if e := g.call(rows.local(), class, kind, min(g.depth, 2), true); e != nil {
			return e
		}
	}
	return nil
}

func (g *Generator) aggregateItems(q *ast.Select, in *scope, w want) bool {
	var e *ast.Expr
	if w.oneColumn() {
		e = g.call(in.local(), catalog.Aggregate, w.kind, 1, true)
	} else {
		e = g.aggregate(in, catalog.Aggregate)
	}
	if e != nil {
		addItem(q, e, false)
	}
	return e != nil
}

func (g *Generator) groupItems(q *ast.Select, in *scope, w want) bool {
	groups := g.addKeys(q, in, w)
	if groups == nil {
		return false
	}
	if !w.oneColumn() {
		g.addAggregates(q, in)
	}
	if g.maybe(catalog.Having, 0.3) {
		q.Having = g.condition(groups, min(w.depth, 2))
	}
	return true
}

// addKeys groups a query, and returns the scope of its groups, or nil if it can't.
func (g *Generator) addKeys(q *ast.Select, in *scope, w want) *scope {
	if !g.maybe(catalog.GroupBy, 1) {
		return nil
	}
	var columns []*ast.Expr
	for n := 1 + g.Rand.IntN(2); n > 0; n-- {
		key := g.key(in, g.maybe(catalog.GroupByExpression, 0.25))
		if key == nil || slices.ContainsFunc(columns, key.SameColumn) || w.oneColumn() && (key.Kind != w.kind || len(q.Items) > 0) {
			continue
		}
		addItem(q, key, true)
		if key.Op == ast.Column {
			columns = append(columns, key)
		}
	}
	if len(q.Items) == 0 {
		return nil
	}
	groups := newScope(columns, nil, in.budget)
	groups.rows = in.local()
	return groups
}

func (g *Generator) addAggregates(q *ast.Select, in *scope) {
	for n := g.Rand.IntN(3); n > 0; n-- {
		if e := g.aggregate(in, catalog.Aggregate); e != nil {
			addItem(q, e, false)
		}
	}
}
