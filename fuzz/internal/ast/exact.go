package ast

import "github.com/tertium-db/tertium/fuzz/internal/catalog"

// Traits are the learned properties of a dialect that decide which values are exact, and
// what a case may claim.
//
// A value is exact if everything equal to it is identical to it. 1 and 1.0, 0 and
// -0, or 'a' and 'A' under a collation are not. Wherever a DBMS keeps one of several
// equal values, as in DISTINCT, GROUP BY, MIN or LIMIT, only exact ones may stand.
type Traits struct {
	// Typed says that an expression's values all have the kind that was learned for it.
	Typed bool
	// BinaryStrings says that strings are equal only if their bytes are.
	BinaryStrings bool
	// BareConditions says that a condition is no value: it can't be selected, or tested for NULL.
	BareConditions bool
}

const (
	counting  = catalog.Whole | 1<<catalog.Bool
	canonical = counting | catalog.Temporal
)

// ExactKind reports whether literals and plain columns of a kind are exact.
func (t Traits) ExactKind(kind catalog.Kind) bool {
	return canonical.Has(kind) || kind == catalog.String && t.BinaryStrings
}

// Exact reports whether an expression is exact.
func (t Traits) Exact(e *Expr) bool {
	switch e = e.Original(); {
	case e.Op == Subquery:
		return t.ExactItem(e.Query, 0)
	case e.Op != Call:
		return e.Exact
	case t.Typed && canonical.Has(e.Kind), e.Form.Exact, e.Form.Predicate():
		return true
	case !e.Form.Closed || !counting.Has(e.Kind):
		return false
	}
	for i, arg := range e.Args {
		hole := e.Form.Holes[i]
		feeds := hole.Linked && (e.Form.SameResult || e.Form.Class != catalog.Scalar) ||
			!e.Form.SameResult && hole.Kinds == e.Form.Result.Set()
		if feeds && (!counting.Has(arg.Kind) || !t.Exact(arg)) {
			return false
		}
	}
	return true
}

// ExactItem reports whether a column of a query's result is exact.
func (t Traits) ExactItem(s *Select, i int) bool {
	return t.Exact(s.Items[i].Expr) && (s.Right == nil || t.Exact(s.Right.Items[i].Expr))
}

// Summable reports whether an aggregate or window function may take an operand:
// one that needs exact operands must also not be handed strings or dates to add
// up, since they would turn into floats.
func (t Traits) Summable(form *catalog.Entry, operand *Expr) bool {
	if !form.NeedsExact {
		return true
	}
	return t.Exact(operand) && (form.Holes[0].Kinds != catalog.Whole || counting.Has(operand.Kind))
}

// Alike reports whether two expressions may share a column of a set operation.
// Where values carry their own types, the column has a defined type, and so defined
// comparisons, only if both sides were declared with it.
func (t Traits) Alike(a, b *Expr) bool {
	a, b = a.Original(), b.Original()
	switch {
	case a.Op == Column && b.Op == Column && a.Form != nil && a.Form == b.Form:
		return true
	case t.Typed:
		return a.Kind == b.Kind && canonical.Has(a.Kind)
	}
	computed := func(e *Expr) bool {
		return e.Op != Column && counting.Has(e.Kind) && t.Exact(e) && !e.Contains(carriesType)
	}
	return computed(a) && computed(b)
}

// carriesType reports whether an expression has a declared type or collation that
// it may hand on to those above it.
func carriesType(e *Expr) bool {
	return e.Op == Call && (e.Form.Family == catalog.Cast || e.Form.Family == catalog.Collation ||
		e.Form.Family == catalog.Hint || e.Form.Family == catalog.Subquery && e.Form.SameResult)
}
