package ast

import "github.com/tertium-db/tertium/fuzz/internal/catalog"

const (
	always = "($2 OR NOT $2 OR $2 IS NULL)"
	never  = "($2 AND NOT $2 AND $2 IS NOT NULL)"
)

// The equivalents of a predicate, and those of an integer. The first of each needs
// no second operand.
var (
	PredicateRewrites = []string{
		"NOT (NOT $1)", always + " AND $1", never + " OR $1", "$1 AND ($1 OR $2)", "$1 OR ($1 AND $2)",
		"CASE WHEN $2 THEN $1 ELSE $1 END",
	}
	ValueRewrites = []string{
		"COALESCE($1, $1)", "CASE WHEN $2 THEN $1 ELSE $1 END", "CASE WHEN " + never + " THEN NULL ELSE $1 END",
		"CASE WHEN " + always + " THEN $1 END",
	}
)

// Rewrites returns the equivalents that an expression may be replaced by.
//
// A rewrite turns a column into a computed value, which in some dialects changes
// how it is converted. So a column is rewritten only where typed says that no
// conversion follows: among integers, or in the outermost select list.
func (t Traits) Rewrites(e *Expr, typed bool) []string {
	switch {
	case e.Op == Call && e.Form.Predicate():
		return PredicateRewrites
	case !catalog.Whole.Has(e.Kind) || !t.Exact(e):
		return nil
	case e.Op == Column && (typed || t.Typed), e.Is(catalog.Scalar) && (t.Typed || !e.Contains(carriesType)):
		return ValueRewrites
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
