package gen

import (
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
		return pick(g, in.columns).Kind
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

func (g *Generator) exactColumn(in *scope) *ast.Expr {
	return pickWhere(g, in.columns, func(c *ast.Expr) bool { return c.Exact })
}
