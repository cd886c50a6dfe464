package ast

import "github.com/tertium-db/tertium/fuzz/internal/catalog"

// Equivalent builds an expression with the same value as e, whatever the condition c gives.
type Equivalent struct {
	build func(e, c *Expr) *Expr
}

// The equivalents of a predicate, and those of an integer. The first of each is the plainest,
// and those that take a condition for a value come last.
var (
	predicateRewrites = []*Equivalent{
		{func(e, _ *Expr) *Expr { return logic("NOT", logic("NOT", e)) }},
		{func(e, c *Expr) *Expr { return logic("AND", e, logic("OR", e, c)) }},
		{func(e, c *Expr) *Expr { return logic("OR", e, logic("AND", e, c)) }},
		{func(e, c *Expr) *Expr { return logic("AND", always(c), e) }},
		{func(e, c *Expr) *Expr { return logic("OR", never(c), e) }},
		eitherWay,
	}
	valueRewrites = []*Equivalent{
		{func(e, _ *Expr) *Expr { return apply(e.Kind, "COALESCE", e, e) }},
		eitherWay,
		{func(e, c *Expr) *Expr { return apply(e.Kind, "CASE WHEN THEN END", always(c), e) }},
		{func(e, c *Expr) *Expr { return apply(e.Kind, caseElse, never(c), Null(e.Kind), e) }},
	}
	eitherWay = &Equivalent{func(e, c *Expr) *Expr { return apply(e.Kind, caseElse, c, e, e) }}
)

const caseElse = "CASE WHEN THEN ELSE END"

func always(c *Expr) *Expr { return logic("OR", logic("OR", c, logic("NOT", c)), logic("IS NULL", c)) }

func never(c *Expr) *Expr {
	return logic("AND", logic("AND", c, logic("NOT", c)), logic("IS NOT NULL", c))
}

func logic(name string, args ...*Expr) *Expr { return apply(catalog.Bool, name, args...) }

func apply(kind catalog.Kind, name string, args ...*Expr) *Expr {
	return &Expr{Op: Call, Kind: kind, Form: catalog.Builtin().Named(name), Args: args}
}

// Rewritten returns the equivalent that a Rewrite stands for. It shares nodes with e.
func (e *Expr) Rewritten() *Expr { return e.Equivalent.build(e.Args[0], e.Args[1]) }

// Rewrites returns the equivalents that an expression may be replaced by.
//
// A rewrite turns a column into a computed value, which in some dialects changes
// how it is converted. So a column is rewritten only where typed says that no
// conversion follows: among integers, or in the outermost select list.
func (t Traits) Rewrites(e *Expr, typed bool) []*Equivalent {
	predicates, values := predicateRewrites, valueRewrites
	if t.BareConditions {
		predicates, values = predicates[:3], values[:2]
	} else if !t.Typed {
		values = values[:3] // where types are loose, even a NULL in one arm may widen the other's
	}
	switch {
	case e.Op == Call && e.Form.Predicate():
		return predicates
	case !catalog.Whole.Has(e.Kind) || !t.Exact(e):
		return nil
	case e.Op == Column && (typed || t.Typed), e.Is(catalog.Scalar) && (t.Typed || !e.Contains(carriesType)):
		return values
	}
	return nil
}

// AmongIntegers reports whether all operands of a call are exact integers.
func (t Traits) AmongIntegers(call *Expr) bool {
	for _, arg := range call.Args {
		if !catalog.Whole.Has(arg.Kind) || !t.Exact(arg) {
			return false
		}
	}
	return !carriesType(call)
}

// Collates reports whether e names a collation, which a rewrite's second operand
// must not: some dialects hand it on to the comparisons above.
func (e *Expr) Collates() bool {
	return e.Contains(func(e *Expr) bool { return e.Op == Call && e.Form.Family == catalog.Collation })
}
