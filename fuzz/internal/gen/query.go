package gen

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// want is what the place of a query asks of it.
type want struct {
	outer  *scope
	budget int
	depth  int
	// shape is zero for a relation. A column or a value has the kind.
	shape catalog.Shape
	kind  catalog.Kind
}

func (w want) oneColumn() bool {
	return w.shape == catalog.ColumnQuery || w.shape == catalog.ValueQuery
}

// Query generates a query of any shape, or returns nil.
func (g *Generator) Query() *ast.Select {
	g.names = names{}
	q := g.query(want{budget: RowBudget, depth: g.depth})
	if q != nil && q.Right == nil {
		for _, item := range q.Items {
			if !item.Key && item.Expr.Op == ast.Column && !q.Grouped() {
				item.Expr = g.rewritten(newScope([]*ast.Expr{item.Expr}, nil, 0), item.Expr, true)
			}
		}
	}
	return q
}

func (g *Generator) subquery(in *scope, shape catalog.Shape, kind catalog.Kind, depth int) *ast.Expr {
	w := want{budget: min(in.budget, 200), depth: max(depth, 1), shape: shape, kind: kind}
	if in.rows == nil && (shape == catalog.RowsQuery || g.chance(0.5)) && g.maybe(catalog.Correlated, 0.9) {
		w.outer = in
	}
	q := g.nested(w)
	if q == nil {
		return nil
	}
	return g.node(ast.Expr{Op: ast.Subquery, Kind: q.Items[0].Expr.Kind, Query: q})
}

func (g *Generator) nested(w want) *ast.Select {
	g.nesting++
	defer func() { g.nesting-- }()
	return g.query(w)
}

func (g *Generator) query(w want) *ast.Select {
	q := &ast.Select{}
	if g.nesting > 0 && w.shape != catalog.RowsQuery && g.maybe(catalog.NoFrom, 0.04) {
		g.plainItems(q, newScope(nil, w.outer, 0), w)
		return q
	}
	var prefer catalog.KindSet
	if w.oneColumn() {
		prefer = w.kind.Set()
	}
	in, rows := g.from(q, w.outer, w.budget, prefer)
	if in == nil {
		return nil
	}
	q.Where = g.filter(in, w)
	switch {
	case w.shape == catalog.ValueQuery && g.chance(0.7) && g.aggregateItems(q, in, w):
		return q
	case w.shape != catalog.ValueQuery && g.chance(0.04) && g.aggregateItems(q, in, w):
	case w.shape != catalog.ValueQuery && g.chance(0.14) && g.groupItems(q, in, w):
	default:
		g.plainItems(q, in, w)
		if !w.oneColumn() && g.chance(0.13) {
			g.addWindow(q, in)
		} else if w.shape != catalog.ValueQuery && g.chance(0.16) {
			g.addSetOperation(q, in, w, w.budget-rows)
		}
	}
	g.finish(q, w)
	if w.shape == catalog.ValueQuery && !q.Single() {
		return nil
	}
	return q
}

// filter generates a WHERE clause, or nil for none.
func (g *Generator) filter(in *scope, w want) *ast.Expr {
	if w.outer != nil && g.chance(0.6) {
		if link := g.equality(in.columns, w.outer.columns); link != nil {
			if g.chance(0.2) {
				return g.and(link, g.condition(in, 1))
			}
			return link
		}
	}
	switch {
	case g.nesting == 0 && g.chance(0.8), w.outer != nil, g.chance(0.35):
		return g.condition(in, w.depth)
	case g.chance(0.03):
		return g.constantCondition()
	}
	return nil
}

func addItem(q *ast.Select, e *ast.Expr, key bool) {
	q.Items = append(q.Items, &ast.Item{Name: numbered("c", len(q.Items)), Expr: e, Key: key})
}

func (g *Generator) plainItems(q *ast.Select, in *scope, w want) {
	if w.oneColumn() {
		addItem(q, g.typed(in, w), false)
		return
	}
	count := 1 + g.Rand.IntN(3)
	if w.shape == catalog.RowsQuery {
		count = 1
	}
	for range count {
		switch {
		case len(in.columns) == 0 || g.chance(0.07):
			kind := g.selectable(g.anyKind(in))
			if g.chance(0.25) {
				addItem(q, g.null(kind, false), false)
			} else {
				addItem(q, g.literal(kind), false)
			}
		case g.chance(0.3):
			addItem(q, g.rewritten(in, g.computed(in, w.depth), false), false)
		default:
			addItem(q, pick(g, in.columns), false)
		}
	}
}

// typed generates the one item of a column or a value.
func (g *Generator) typed(in *scope, w want) *ast.Expr {
	own := *in
	if len(in.columns) > 0 {
		own.outer = nil
	}
	return g.expr(&own, w.kind, w.depth-1, true)
}

// selectable returns the kind itself, unless it is that of a condition which is no value.
func (g *Generator) selectable(kind catalog.Kind) catalog.Kind {
	if kind == catalog.Bool && !g.maybe(catalog.TruthValues, 1) {
		return catalog.Int
	}
	return kind
}

// computed generates a call of any kind over the scope's columns.
func (g *Generator) computed(in *scope, depth int) *ast.Expr {
	kind := g.anyKind(in)
	if g.chance(0.4) {
		kind = g.anyKind(&scope{})
	}
	if e := g.call(in, catalog.Scalar, g.selectable(kind), max(depth, 1), true); e != nil {
		return e
	}
	return pick(g, in.columns)
}

func (g *Generator) exactItems(q *ast.Select) bool {
	for i := range q.Items {
		if !g.Profile.Traits.ExactItem(q, i) {
			return false
		}
	}
	return true
}

var limits = []option{{catalog.Limit, 3}, {catalog.FetchFirst, 1}}

// finish adds DISTINCT, ORDER BY and a limit, where the items allow them.
func (g *Generator) finish(q *ast.Select, w want) {
	exact := g.exactItems(q)
	q.Distinct = exact && g.maybe(catalog.Distinct, 0.17)
	limited := exact && (w.shape == catalog.ValueQuery || g.chance(0.12) &&
		(w.shape != catalog.ColumnQuery || g.maybe(catalog.LimitInSubquery, 1)))
	if !limited && !g.maybe(catalog.OrderBy, 0.3/float32(1+5*g.nesting)) {
		return
	}
	q.Order = &ast.Order{Descending: g.chance(0.4), NullsFirst: g.maybe(catalog.NullsPlacement, 0.2)}
	if limited {
		q.Order.Limit, q.Order.Count = g.choose(limits), 1
		if w.shape != catalog.ValueQuery {
			q.Order.Count += g.Rand.IntN(4)
		}
		if g.chance(0.3) {
			q.Order.Offset = 1 + g.Rand.IntN(2)
		}
	}
}
