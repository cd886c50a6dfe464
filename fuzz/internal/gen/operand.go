package gen

import (
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// leaf generates a column or a literal.
func (g *Generator) leaf(in *scope, kind catalog.Kind, anchored bool) *ast.Expr {
	if anchored || g.chance(0.2) {
		if c := g.column(in, kind); c != nil {
			return c
		}
		if anchored && len(in.columns) > 0 && g.maybe(catalog.DynamicTyping, 0.8) {
			return pick(g, in.columns)
		}
	}
	return g.literal(kind)
}

// literal returns a stored value, or one beside it.
func (g *Generator) literal(kind catalog.Kind) *ast.Expr {
	switch {
	case !g.Profile.Kinds.Has(kind):
		return ast.Null(kind)
	case g.chance(0.25):
		return pick(g, g.near[kind]).expr
	}
	return pick(g, g.stored[kind]).expr
}

func (g *Generator) integer(n int) *ast.Expr { return g.number(catalog.Int, n) }

func (g *Generator) number(kind catalog.Kind, n int) *ast.Expr {
	return g.node(g.Profile.Literal(value.New(kind, strconv.Itoa(n))))
}

// null returns NULL. Unless a neighbour gives it a type, a typed dialect needs a cast
// to pick the overload.
func (g *Generator) null(kind catalog.Kind, inferred bool) *ast.Expr {
	if g.dynamic || inferred {
		return ast.Null(kind)
	}
	for _, o := range g.Profile.Forms(catalog.Scalar, kind).Choices {
		if o.Form.Family == catalog.Cast {
			if e := g.named(o.Form.Name, ast.Null(kind)); e != nil {
				return e
			}
		}
	}
	return g.literal(kind)
}

// within generates an expression whose values lie in a domain.
func (g *Generator) within(in *scope, kind catalog.Kind, d value.Domain, depth int, anchored bool) *ast.Expr {
	if d == value.Any {
		return g.expr(in, kind, depth, anchored)
	}
	if anchored || g.chance(0.2) {
		mark := len(g.used)
		e := g.expr(in, kind, min(depth, 1), true)
		if e.Domains.Has(d) {
			return e
		}
		if e = g.guard(e, d); e != nil && e.Kind == kind {
			return e
		}
		g.used = g.used[:mark]
	}
	if c := pick(g, g.stored[kind]); c.expr.Domains.Has(d) {
		return c.expr
	}
	return g.node(g.Profile.Literal(pick(g, value.Members(kind, d))))
}

// guard turns the values of a number outside a domain into NULL.
func (g *Generator) guard(e *ast.Expr, d value.Domain) *ast.Expr {
	switch {
	case !catalog.Numeric.Has(e.Kind) || d > value.Digit || e.Op == ast.Literal || e.Op == ast.Call && e.Form.Family == catalog.Subquery:
		return nil
	case d == value.NonZero:
		return g.named("NULLIF", e, g.number(e.Kind, 0))
	}
	low, high := d.Bounds()
	return g.named("CASE WHEN THEN END", g.named("BETWEEN AND", e, g.number(e.Kind, int(low)), g.number(e.Kind, int(high))), e)
}
