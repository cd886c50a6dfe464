package gen

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
)

// condition generates what WHERE, ON, HAVING and CHECK hold.
func (g *Generator) condition(in *scope, depth int) *ast.Expr {
	if g.chance(0.05) {
		kind := g.anyKind(in)
		if g.maybe(catalog.Condition+catalog.ID(kind), 1) {
			return g.expr(in, kind, depth-g.Rand.IntN(2), !g.chance(0.15))
		}
	}
	if e := g.recall(in, catalog.Bool); e != nil {
		return e
	}
	// Optimizers look for a part that stands twice, to absorb it or factor it out.
	if in.said != nil && depth < g.depth && g.chance(0.06) {
		return in.said
	}
	if e := g.call(in, catalog.Scalar, catalog.Bool, max(depth, 1), true); e != nil {
		if e.Form.Family != catalog.Logic && (in.said == nil || g.chance(0.3)) && !e.Contains(isSubquery) {
			in.said = e
		}
		return g.rewritten(in, e, false)
	}
	return g.leaf(in, catalog.Bool, true)
}

func isSubquery(e *ast.Expr) bool { return e.Op == ast.Subquery }

// expr generates an expression of a kind, at most depth calls deep. An anchored one
// reads a column if it can: a predicate of constants alone tells the oracles little.
func (g *Generator) expr(in *scope, kind catalog.Kind, depth int, anchored bool) *ast.Expr {
	if in.rows != nil && (g.chance(0.5) || len(in.columns) == 0) {
		if e := g.call(in.rows, catalog.Aggregate, kind, 1, true); e != nil {
			return e
		}
	}
	if anchored {
		if e := g.recall(in, kind); e != nil {
			return e
		}
	}
	// The chance of a call: a leaf can't be anchored without a column of its kind, and
	// it is the comparisons that make a boolean tell rows apart.
	deeper := float32(0.2)
	switch {
	case anchored && !in.kinds.Has(kind) && len(in.columns) > 0:
		if depth == 0 {
			// One call more turns a column into the kind. Its operands are leaves.
			if e := g.call(in, catalog.Scalar, kind, 0, true); e != nil {
				return e
			}
		}
		deeper = 0.95
	case kind == catalog.Bool && !in.kinds.Has(kind):
		deeper = 0.7
	case kind == catalog.Bool:
		deeper = 0.6
	case anchored:
		deeper = 0.4
	}
	if depth > 0 && g.chance(deeper) {
		if e := g.call(in, catalog.Scalar, kind, depth, anchored); e != nil {
			return e
		}
	}
	return g.leaf(in, kind, anchored)
}

// call applies a scalar, aggregate or window function that gives a kind.
func (g *Generator) call(in *scope, class catalog.Class, kind catalog.Kind, depth int, anchored bool) *ast.Expr {
	table := g.Profile.Forms(class, kind)
	for attempt := 0; attempt < 8 && len(table.Choices) > 0; attempt++ {
		overloads := table.Pick(g.Rand)
		s := g.signature(overloads, in, depth, anchored)
		if s == nil || s.Form.Family == catalog.Subquery && (in.budget == 0 || g.nesting >= 2 || depth == 0) {
			continue
		}
		mark := len(g.used)
		if e := g.apply(in, s, depth, anchored); e != nil {
			return e
		}
		g.used = g.used[:mark]
	}
	return nil
}

// signature picks an overload that takes the kind of a column in scope, so that the
// query is about the data. Another is taken only now and then.
func (g *Generator) signature(o *learn.Overloads, in *scope, depth int, anchored bool) *learn.Signature {
	candidates := o.Declared
	if len(candidates) == 0 || len(o.Converting) > 0 && g.chance(0.14) {
		candidates = o.Converting
	}
	subject := g.anyKind(in)
	var s learn.Overload
	for range 6 {
		// A run of candidates from a random start; the declared ones are at most ten.
		start := g.Rand.IntN(len(candidates))
		for i := range min(len(candidates), int(catalog.NumKinds)) {
			if s = candidates[(start+i)%len(candidates)]; s.Kinds.Has(subject) {
				break
			}
		}
		if g.chance(s.Weight) {
			break
		}
	}
	fits := s.Kinds&in.kinds != 0 || o.Form.Family == catalog.Subquery || in.rows != nil || s.Kinds == 0 && o.Form.Class != catalog.Scalar
	switch {
	case s.Kinds&^g.Profile.Kinds != 0:
		return nil
	case fits || !anchored:
		return s.Signature
	case depth > 1 && (s.Kinds.Has(catalog.Bool) || g.chance(0.25)):
		return s.Signature // the operands may still reach a column
	}
	return nil
}

// apply fills the holes of a signature.
func (g *Generator) apply(in *scope, s *learn.Signature, depth int, anchored bool) *ast.Expr {
	form := s.Form
	e := g.node(ast.Expr{Op: ast.Call, Kind: s.Result, Form: form, Args: g.operands(len(form.Holes))})
	// The operands of an expression with domains keep to them unless it rarely fails without.
	guarded := s.Restricted() && !g.chance(g.Profile.Weight(s.Unguarded()))
	if s.Restricted() && !guarded {
		g.used = append(g.used, s.Unguarded())
	} else {
		g.used = append(g.used, s.Feature)
	}
	// The anchor comes first, so that the others can be chosen to meet it.
	anchor := g.anchor(in, s, anchored)
	for n := range form.Holes {
		i := (max(anchor, 0) + n) % len(form.Holes)
		switch hole, kind := form.Holes[i], s.Args[i]; {
		case hole.Shape == catalog.Small:
			e.Args[i] = g.integer(g.Rand.IntN(6))
		case hole.Shape != catalog.Expression:
			e.Args[i] = g.subquery(in, hole.Shape, kind, depth-1)
		case guarded:
			e.Args[i] = g.within(in, kind, s.Domains[i], depth-1, i == anchor)
		case kind == catalog.Bool && depth > 1 && form.Family == catalog.Logic && n > 0 && anchor >= 0 && g.chance(0.25):
			e.Args[i] = g.condition(in.narrowed(e.Args[anchor]), depth-1)
		case kind == catalog.Bool && depth > 1 && !hole.Linked && (form.Family == catalog.Logic || i == anchor):
			e.Args[i] = g.condition(in, depth-1)
		case i == anchor || anchor < 0:
			e.Args[i] = g.expr(in, kind, depth-1, i == anchor)
		case g.chance(0.025) || form.Closed && g.chance(0.08):
			e.Args[i] = g.null(kind, hole.Linked && form.Holes[anchor].Linked && e.Args[anchor].Op == ast.Column)
		default:
			e.Args[i] = g.beside(in, e.Args[anchor], kind, depth-1, form)
		}
		if e.Args[i] == nil {
			return nil
		}
		if !guarded && e.Args[i].Op == ast.Literal && form.Holes[i].Shape == catalog.Expression && form.Class == catalog.Scalar {
			e.Args[i] = g.unsettled(e.Args[i], form, i == anchor)
		}
	}
	if form.Family == catalog.Range && len(e.Args) == 3 && s.Args[1] == s.Args[2] && g.chance(0.85) && descending(e.Args[1], e.Args[2]) {
		e.Args[1], e.Args[2] = e.Args[2], e.Args[1]
	}
	if form.NeedsExact && !g.Profile.Traits.Summable(form, e.Args[0]) {
		return nil
	}
	if g.Rewriting {
		typed := g.Profile.Traits.AmongIntegers(e)
		for i, arg := range e.Args {
			e.Args[i] = g.rewritten(in, arg, typed)
		}
	}
	return e
}

// anchor picks the operand that must read a column, or returns -1.
func (g *Generator) anchor(in *scope, s *learn.Signature, anchored bool) int {
	// Where a subquery reads the rows, the other operand may as well be a constant.
	if !anchored || s.Form.Family == catalog.Subquery && g.chance(0.12) {
		return -1
	}
	start := 0
	if len(s.Form.Holes) > 1 && g.chance(0.2) {
		start = g.Rand.IntN(len(s.Form.Holes))
	}
	for n := range s.Form.Holes {
		if i := (start + n) % len(s.Form.Holes); in.kinds.Has(s.Args[i]) && s.Form.Holes[i].Shape == catalog.Expression {
			return i
		}
	}
	return 0
}

// named applies the entry with that name to operands, or returns nil if the dialect
// lacks it for their kinds.
func (g *Generator) named(name string, args ...*ast.Expr) *ast.Expr {
	var kinds [catalog.MaxHoles]catalog.Kind
	for i, arg := range args {
		if arg == nil {
			return nil
		}
		kinds[i] = arg.Kind
	}
	s := g.Profile.Signature(g.Profile.Catalog.Named(name), kinds[:]...)
	if s == nil {
		return nil
	}
	g.used = append(g.used, s.Feature)
	return g.node(ast.Expr{Op: ast.Call, Kind: s.Result, Form: s.Form, Args: append(g.operands(len(args))[:0], args...)})
}

// rewritten may put an equivalent beside an expression.
func (g *Generator) rewritten(in *scope, e *ast.Expr, typed bool) *ast.Expr {
	if !g.Rewriting || !g.chance(0.3) {
		return e
	}
	equivalents := g.Profile.Traits.Rewrites(e, typed)
	if equivalents == nil {
		return e
	}
	g.Rewriting = false
	defer func() { g.Rewriting = true }()
	plain := *in
	plain.budget = 0
	other := g.call(&plain, catalog.Scalar, catalog.Bool, 1, true)
	if other == nil || other.Collates() {
		return e
	}
	return g.node(ast.Expr{Op: ast.Rewrite, Kind: e.Kind, Equivalent: pick(g, equivalents), Args: []*ast.Expr{e, other}})
}

// key generates an exact expression over the query's own columns, to group or sort by.
// It returns nil if there is none.
func (g *Generator) key(in *scope, computed bool) *ast.Expr {
	for attempt := 0; computed && attempt < 3; attempt++ {
		mark := len(g.used)
		e := g.call(in.local(), catalog.Scalar, g.selectable(catalog.Kind(g.Rand.IntN(int(catalog.Big)+1))), min(g.depth, 2), true)
		if e != nil && g.Profile.Traits.Exact(e) && e.ReadsColumn() {
			return e
		}
		g.used = g.used[:mark]
	}
	return g.exactColumn(in)
}
