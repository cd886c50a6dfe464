package ast

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// own reports whether e or an expression under it, outside subqueries, passes a test.
func (e *Expr) own(test func(*Expr) bool) bool {
	return test(e) || slices.ContainsFunc(e.Original().Args, func(arg *Expr) bool { return arg.own(test) }) ||
		e.Op == Rewrite && test(e.Original())
}

// ReadsColumn reports whether e reads a column outside its subqueries.
func (e *Expr) ReadsColumn() bool { return e.own(func(e *Expr) bool { return e.Op == Column }) }

func (s *Select) anyItem(test func(*Expr) bool) bool {
	return slices.ContainsFunc(s.Items, func(item *Item) bool { return item.Expr.own(test) })
}

// Keyed reports whether the query has GROUP BY.
func (s *Select) Keyed() bool {
	return slices.ContainsFunc(s.Items, func(item *Item) bool { return item.Key })
}

// Grouped reports whether the query's items see groups, and not rows.
func (s *Select) Grouped() bool {
	return s.Keyed() || s.anyItem(func(e *Expr) bool { return e.Is(catalog.Aggregate) })
}

// RowWise reports whether each row of the result stands for one row or group of the
// FROM clause alone, so that the query may be split by a condition.
func (s *Select) RowWise() bool {
	return len(s.From) > 0 && s.Right == nil && s.Order == nil &&
		!s.anyItem(func(e *Expr) bool { return e.Is(catalog.Window) })
}

// Single reports whether the query returns at most one row.
func (s *Select) Single() bool {
	return s.Limited() && s.Order.Count <= 1 || s.Right == nil && (len(s.From) == 0 || s.Grouped() && !s.Keyed())
}

// Relations returns the leaves of the query's own FROM clause.
func (s *Select) Relations() []*Source {
	var leaves []*Source
	var collect func(*Source)
	collect = func(source *Source) {
		if source.Left == nil {
			leaves = append(leaves, source)
			return
		}
		collect(source.Left)
		collect(source.Right)
	}
	for _, source := range s.From {
		collect(source)
	}
	return leaves
}

// Exprs returns the expressions of a statement that read its own table. Some may be nil.
func (s *Statement) Exprs() []*Expr {
	exprs := []*Expr{s.Where}
	for _, def := range s.Columns {
		exprs = append(exprs, def.Default, def.Check, def.Generated)
	}
	for _, key := range s.Keys {
		exprs = append(exprs, key.Expr)
	}
	return append(exprs, slices.Concat(s.Rows...)...)
}
