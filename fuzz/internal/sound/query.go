package sound

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

type relation struct {
	alias   string
	columns []*schema.Column
}

// scope holds the relations that an expression can see.
type scope struct {
	relations []relation
	outer     *scope
	// grouped is the query, in those of its clauses that see groups and not rows.
	grouped *ast.Select
}

func (k *checker) query(q *ast.Select, outer *scope) {
	rows := &scope{outer: outer}
	for _, source := range q.From {
		rows.relations = append(rows.relations, k.source(source, outer, rows.relations)...)
	}
	if !k.need(k.Resolves && len(q.Items) > 0) {
		return
	}
	k.expr(q.Where, rows, false)
	k.items(q, rows)
	if q.Right != nil {
		k.query(q.Right, outer)
		if !k.need(k.Resolves && len(q.Items) == len(q.Right.Items)) {
			return
		}
		for i, item := range q.Items {
			k.require(k.Traits.Alike(item.Expr, q.Right.Items[i].Expr))
		}
	}
	for i, item := range q.Items {
		if q.Distinct || item.Key {
			k.picks(item.Expr)
		}
		if q.Limited() || q.Right != nil && q.Operator != catalog.UnionAll {
			k.require(k.Traits.ExactItem(q, i))
		}
	}
}

// picks checks an expression of whose equal values the DBMS keeps any one.
func (k *checker) picks(e *ast.Expr) { k.require(k.Traits.Exact(e)) }

func (k *checker) items(q *ast.Select, rows *scope) {
	groups := rows
	if q.Grouped() {
		groups = &scope{relations: rows.relations, outer: rows.outer, grouped: q}
	}
	k.require(q.Having == nil || q.Keyed())
	k.expr(q.Having, groups, false)
	var window *ast.Expr
	for _, item := range q.Items {
		switch {
		case item.Key:
			k.key(item.Expr, rows)
		case item.Expr.Is(catalog.Window):
			k.need(window == nil) // each would sort by the other
			k.require(!q.Grouped())
			window = item.Expr
			k.window(window, rows)
		default:
			k.expr(item.Expr, groups, q == k.outermost && q.Right == nil)
		}
	}
	for _, item := range q.Items {
		if window != nil && item.Expr != window && window.Total() {
			k.picks(item.Expr)
		}
	}
}

// key checks what rows are grouped or sorted by. A constant there would be read as
// the position of an item.
func (k *checker) key(e *ast.Expr, rows *scope) {
	k.expr(e, &scope{relations: rows.relations}, false)
	k.picks(e)
	k.require(e.ReadsColumn())
}

func (k *checker) window(e *ast.Expr, rows *scope) {
	k.key(e.Over.Order, rows)
	if e.Over.Partition != nil {
		k.key(e.Over.Partition, rows)
	}
	k.aggregate(e, rows)
}

// aggregate checks the operands in their own query alone: an aggregate over an outer
// column belongs to the outer query.
func (k *checker) aggregate(e *ast.Expr, rows *scope) {
	k.call(e, &scope{relations: rows.relations})
	if e.Form.NeedsExact && len(e.Args) > 0 {
		k.require(k.Traits.Summable(e.Form, e.Args[0]))
	}
}

// source returns the relations of a source. A lateral one also sees those before it.
func (k *checker) source(s *ast.Source, outer *scope, before []relation) []relation {
	if s.Left != nil {
		left := k.source(s.Left, outer, before)
		both := slices.Concat(left, k.source(s.Right, outer, slices.Concat(before, left)))
		k.expr(s.On, &scope{relations: both, outer: outer}, false)
		return both
	}
	var columns []*schema.Column
	switch {
	case s.Table != "":
		if t := k.model.Table(s.Table); k.need(t != nil) {
			columns = t.Columns
		}
	case s.Query != nil:
		var visible *scope
		if s.Style == catalog.Lateral {
			visible = &scope{relations: before}
		}
		if k.query(s.Query, visible); k.Resolves {
			columns = k.model.Result(s.Query)
		}
	default:
		columns = schema.Counter()
	}
	return []relation{{s.Alias, columns}}
}

// expr checks an expression, which may be nil. Typed says that no conversion follows it.
func (k *checker) expr(e *ast.Expr, in *scope, typed bool) {
	switch {
	case e == nil:
	case e.Op == ast.Column:
		k.column(e, in)
	case e.Op == ast.Rewrite:
		k.expr(e.Args[0], in, false)
		k.expr(e.Args[1], in, false)
		e.Kind = e.Args[0].Kind
		k.require(slices.Contains(k.Traits.Rewrites(e.Args[0], typed), e.Equivalent) && !e.Args[1].Collates())
	case e.Op == ast.Subquery:
		k.query(e.Query, in)
		if k.Resolves {
			e.Kind = e.Query.Items[0].Expr.Kind
		}
	case e.Is(catalog.Aggregate):
		k.require(in.grouped != nil)
		k.aggregate(e, in)
	case e.Op == ast.Call:
		k.need(e.Over == nil) // a window function is a whole item
		k.call(e, in)
	}
}

func (k *checker) call(e *ast.Expr, in *scope) {
	// The operands' own facts must be fresh before they are judged together.
	for _, arg := range e.Args {
		k.expr(arg.Original(), in, false)
	}
	for i, arg := range e.Args {
		if arg.Op == ast.Rewrite {
			k.expr(arg, in, k.Resolves && k.Traits.AmongIntegers(e))
		}
		if e.Form.Holes[i].Shape == catalog.ValueQuery {
			k.require(arg.Query.Single())
		}
	}
	if k.Traits.Typed && !e.Form.Predicate() {
		var known bool
		if e.Kind, known = k.ResultKind(e); !known {
			e.Kind = catalog.Float // which is never exact
		}
	}
}

func (k *checker) column(e *ast.Expr, in *scope) {
	for ; in != nil; in = in.outer {
		for _, r := range in.relations {
			for _, c := range r.columns {
				if r.alias != e.Relation || c.Ref.Text != e.Text {
					continue
				}
				e.Kind, e.Exact, e.Form = c.Ref.Kind, c.Ref.Exact, c.Ref.Form
				k.require(in.grouped == nil || slices.ContainsFunc(in.grouped.Items, func(item *ast.Item) bool {
					return item.Key && item.Expr.SameColumn(e)
				}))
				return
			}
		}
	}
	k.need(false)
}
