package gen

import (
	"strconv"
	"strings"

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
			return g.anyColumn(in)
		}
	}
	return g.literal(kind)
}

// beside generates an operand that stands next to an anchored one. Most are chosen so
// that a comparison of the two holds for some rows and not for others.
func (g *Generator) beside(in *scope, anchor *ast.Expr, kind catalog.Kind, depth int, form *catalog.Entry) *ast.Expr {
	compares := form.Predicate() || form.Family == catalog.NullHandling
	switch anchor = anchor.Original(); {
	case g.chance(0.16):
		// A column against itself is the same for every row.
		if e := g.expr(in, kind, depth, true); !e.SameColumn(anchor) || g.chance(0.1) {
			return e
		}
	case !compares || anchor.Kind != kind || g.chance(0.2):
		return g.expr(in, kind, depth, false)
	}
	e := g.instance(anchor)
	switch {
	case e == nil || e.Kind != kind:
		return g.literal(kind)
	case form.Family == catalog.Pattern && e.Op == ast.Literal && kind == catalog.String && g.chance(0.5):
		return g.pattern(e)
	case e.Op == ast.Literal && depth > 0 && g.chance(0.1):
		// A function of a stored value often gives it back, but by another path.
		if call := g.call(newScope([]*ast.Expr{e}, nil, 0), catalog.Scalar, kind, 1, true); call != nil {
			return call
		}
	}
	return e
}

// unsettled now and then replaces a constant operand by one that the code behind an
// operator treats apart: zero or the empty string, or a value of another kind.
func (g *Generator) unsettled(e *ast.Expr, form *catalog.Entry, anchor bool) *ast.Expr {
	switch {
	case e.IsNull():
	case !anchor && !form.Predicate() && (e.Kind == catalog.String || catalog.Numeric.Has(e.Kind)) && g.chance(0.12):
		if e.Kind == catalog.String {
			return g.node(g.Profile.Literal(value.New(e.Kind, "")))
		}
		return g.number(e.Kind, 0)
	case g.dynamic && g.chance(0.12):
		return g.twin(e)
	case form.Predicate() && form.Family != catalog.Logic && g.chance(0.012):
		// Most of these are refused, but a DBMS must refuse them without falling over.
		g.use(catalog.Mismatch)
		return g.literal(g.anyKind(&scope{}))
	}
	return e
}

// twin returns a numeral as a number, or a number as a numeral. Anything else stays.
func (g *Generator) twin(e *ast.Expr) *ast.Expr {
	var v value.Value
	switch {
	case e.Kind == catalog.String && e.Domains.Has(value.Numeral):
		v = value.New(catalog.Int, strings.Trim(e.Text, "'"))
	case catalog.Numeric.Has(e.Kind) && g.chance(0.4):
		v = value.New(catalog.String, e.Text)
	default:
		return e
	}
	g.use(catalog.DynamicTyping)
	return g.node(g.Profile.Literal(v))
}

// instance returns a column's stored value, or a call with such values in place of its
// columns: what the expression gives for some row, as the DBMS folds it. It may return nil.
func (g *Generator) instance(e *ast.Expr) *ast.Expr {
	switch e = e.Original(); {
	case e.Op == ast.Literal:
		return e
	case e.Op == ast.Column && e.Stored != nil && len(*e.Stored) > 0:
		// A loose column's values of other kinds would change the overload in a typed dialect.
		if v := pick(g, *e.Stored); v.Kind == e.Kind {
			return v
		}
	case e.Is(catalog.Aggregate) && e.Form.Closed:
		return g.instance(e.Args[0])
	case e.Is(catalog.Aggregate) && e.Kind == catalog.Big:
		return g.number(e.Kind, 1+g.Rand.IntN(2))
	case e.Is(catalog.Scalar):
		c := g.node(*e)
		c.Args = g.operands(len(e.Args))
		for i, arg := range e.Args {
			if c.Args[i] = g.instance(arg); c.Args[i] == nil {
				return nil
			}
		}
		return c
	}
	return nil
}

// pattern puts a wildcard after the first letter of a string literal, or before its last.
func (g *Generator) pattern(e *ast.Expr) *ast.Expr {
	letters := []rune(strings.Trim(e.Text, "'"))
	if len(letters) == 0 {
		return e
	}
	wildcard := pick(g, []string{"%", "%", "%", "_", "*"})
	text := string(letters[0]) + wildcard
	if g.chance(0.3) {
		text = wildcard + string(letters[len(letters)-1])
	}
	return g.node(g.Profile.Literal(value.Value{Kind: catalog.String, Text: text}))
}

// descending reports whether two literals are in the wrong order for the ends of a range.
func descending(low, high *ast.Expr) bool {
	if low.Op != ast.Literal || high.Op != ast.Literal {
		return false
	}
	if !catalog.Numeric.Has(low.Kind) || low.IsNull() || high.IsNull() {
		return low.Text > high.Text
	}
	a, _ := strconv.ParseFloat(low.Text, 64)
	b, _ := strconv.ParseFloat(high.Text, 64)
	return a > b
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
