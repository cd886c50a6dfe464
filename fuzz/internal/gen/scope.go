package gen

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

// scope is what an expression can refer to.
type scope struct {
	columns []*ast.Expr
	kinds   catalog.KindSet
	// outer is the scope of the enclosing query, in a correlated subquery.
	outer *scope
	// rows is set where columns are the keys of groups: it is what aggregates see.
	rows *scope
	// indexed holds the expressions that the relations' indexes were built on.
	indexed []*ast.Expr
	// said holds the latest condition of the present predicate, which may come again.
	said *ast.Expr
	// budget is the row product left to a subquery. Zero allows none.
	budget int
}

func newScope(columns []*ast.Expr, outer *scope, budget int) *scope {
	s := &scope{columns: columns, outer: outer, budget: budget}
	for _, c := range columns {
		s.kinds |= c.Kind.Set()
	}
	return s
}

// local returns the scope without the enclosing query and without subqueries.
func (s *scope) local() *scope { return &scope{columns: s.columns, kinds: s.kinds} }

// narrowed returns the scope with only a column that e reads, if there is one. Optimizers
// merge the conditions on one column into ranges, and hand a constant from one to the other.
func (s *scope) narrowed(e *ast.Expr) *scope {
	for i, column := range s.columns {
		if e.Contains(column.SameColumn) {
			return &scope{columns: s.columns[i : i+1], kinds: column.Kind.Set(), rows: s.rows, budget: s.budget}
		}
	}
	return s
}

// refs returns expressions that read a relation's columns.
func (g *Generator) refs(relation string, columns []*schema.Column) []*ast.Expr {
	refs := make([]*ast.Expr, len(columns))
	for i, c := range columns {
		refs[i] = g.node(c.Ref)
		refs[i].Relation = relation
	}
	return refs
}

// anyKind returns the kind of a column in scope or, failing that, any that can be written.
func (g *Generator) anyKind(in *scope) catalog.Kind {
	if len(in.columns) > 0 && !g.chance(0.06) {
		return g.anyColumn(in).Kind
	}
	for {
		if kind := catalog.Kind(g.Rand.IntN(int(catalog.NumKinds))); g.Profile.Kinds.Has(kind) {
			return kind
		}
	}
}

// column picks a column of a kind, or returns nil.
func (g *Generator) column(in *scope, kind catalog.Kind) *ast.Expr {
	if in.outer != nil && in.outer.kinds.Has(kind) && g.chance(0.25) {
		return g.column(in.outer, kind)
	}
	if !in.kinds.Has(kind) {
		return nil
	}
	return pickWhere(g, in.columns, func(c *ast.Expr) bool { return c.Kind == kind })
}

// anyColumn picks a column, and less often one that holds a single value or none.
func (g *Generator) anyColumn(in *scope) *ast.Expr {
	for range 2 {
		if c := pick(g, in.columns); c.Stored == nil || varied(*c.Stored) {
			return c
		}
	}
	return pick(g, in.columns)
}

func varied(values []*ast.Expr) bool {
	return slices.ContainsFunc(values, func(v *ast.Expr) bool { return v.Text != values[0].Text })
}

// indexedOn returns the keys and conditions of a table's indexes that are more than a
// column, as a query would write them. An optimizer uses such an index only where it finds
// the very expression, which chance alone would never write.
func (g *Generator) indexedOn(table, alias string) []*ast.Expr {
	var exprs []*ast.Expr
	for _, index := range g.model.Indexes {
		if index.Table != table {
			continue
		}
		for _, e := range index.Exprs() {
			if e != nil && e.Op == ast.Call {
				e = e.Clone()
				ast.Visitor{Expr: func(place **ast.Expr) {
					if (*place).Op == ast.Column {
						(*place).Relation = alias
					}
				}}.WalkExpr(&e)
				exprs = append(exprs, e)
			}
		}
	}
	return exprs
}

// recall now and then returns an indexed expression of a kind, and else nil.
func (g *Generator) recall(in *scope, kind catalog.Kind) *ast.Expr {
	if len(in.indexed) == 0 || !g.chance(0.3) || kind == catalog.Bool && g.chance(0.7) {
		return nil
	}
	return pickWhere(g, in.indexed, func(e *ast.Expr) bool { return e.Kind == kind })
}

func (g *Generator) exactColumn(in *scope) *ast.Expr {
	return pickWhere(g, in.columns, func(c *ast.Expr) bool { return c.Exact })
}
