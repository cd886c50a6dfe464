package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// simplifyExpr replaces an expression by something plainer for as long as that works.
func (r *reducer) simplifyExpr(place **ast.Expr) {
	for again := true; again && !r.tester.Spent(); {
		switch e := *place; e.Op {
		case ast.Literal:
			r.tryEach(place, r.plainerLiterals(e))
			return
		case ast.Column:
			r.tryEach(place, r.literals(e.Kind))
			return
		case ast.Subquery:
			return
		case ast.Rewrite:
			again = try(r, place, e.Args[0]) || r.tryEach(place, r.plainerRewrites(e))
		case ast.Call:
			again = r.tryEach(place, operandsOf(e)) || r.tryEach(place, r.literals(e.Kind)) ||
				r.tryEach(place, r.evaluated(e)) || r.tryEach(place, r.plainerCalls(e))
			if !again && e.Over != nil {
				unset(r, &e.Over.Frame)
				unset(r, &e.Over.Partition)
				unset(r, &e.Over.Descending)
			}
		}
	}
}

func (r *reducer) tryEach(place **ast.Expr, candidates []*ast.Expr) bool {
	return slices.ContainsFunc(candidates, func(e *ast.Expr) bool { return try(r, place, e) })
}

// operandsOf returns the expressions under a call, those of its subqueries too, nearest first.
func operandsOf(call *ast.Expr) []*ast.Expr {
	const most = 10
	var found []*ast.Expr
	for queue := slices.Clone(call.Args); len(queue) > 0 && len(found) < most; queue = queue[1:] {
		e := queue[0]
		if e.Op != ast.Subquery {
			found, queue = append(found, e), append(queue, e.Args...)
			continue
		}
		queue = append(queue, e.Query.Items[0].Expr)
		if e.Query.Where != nil {
			queue = append(queue, e.Query.Where)
		}
	}
	return found
}

func columnsIn(q *ast.Select) []*ast.Expr {
	var columns []*ast.Expr
	ast.Visitor{Expr: func(e **ast.Expr) {
		if (*e).Op == ast.Column && !slices.ContainsFunc(columns, (*e).SameColumn) {
			columns = append(columns, *e)
		}
	}}.WalkSelect(q)
	return columns
}

var truthTests = map[string]string{"IS NOT DISTINCT FROM": "IS ", "IS DISTINCT FROM": "IS NOT "}

// plainerCalls returns calls of earlier catalog entries on the same operands: those of the
// same family, for any predicate the comparisons and IS NULL, and for any number a sum.
func (r *reducer) plainerCalls(e *ast.Expr) []*ast.Expr {
	var list []*ast.Expr
	add := func(form *catalog.Entry, args ...*ast.Expr) {
		if form.ID < e.Form.ID && r.profile.Has(form.ID) && len(form.Holes) == len(args) && fills(form, args) {
			list = append(list, &ast.Expr{Op: ast.Call, Kind: e.Kind, Form: form, Args: args, Over: e.Over})
		}
	}
	named := r.profile.Catalog.Named
	args := slices.Clone(e.Args)
	if len(args) == 2 && args[1].Op == ast.Subquery {
		args[1] = args[1].Query.Items[0].Expr
	}
	if e.Form.Predicate() && e.Form.Family != catalog.Logic {
		for _, other := range args[min(1, len(args)):] {
			for _, name := range []string{"=", "<", ">", "<=", ">=", "<>"} {
				add(named(name), args[0], other)
			}
		}
		if len(args) > 0 {
			add(named("IS NULL"), args[0])
			add(named("IS NOT NULL"), args[0])
		}
	}
	if len(args) == 2 && e.Form.Predicate() && args[1].Op == ast.Literal && args[1].Kind == catalog.Bool {
		// Against TRUE or FALSE, a null-safe comparison is a truth test spelled out.
		if test := named(truthTests[e.Form.Folded] + args[1].Text); test != nil && test.Family == catalog.TruthTest && r.profile.Has(test.ID) {
			list = append(list, &ast.Expr{Op: ast.Call, Kind: e.Kind, Form: test, Args: args[:1]})
		}
	}
	if len(args) > 0 && e.Form.Class == catalog.Scalar && !e.Form.Predicate() && catalog.Numeric.Has(args[0].Kind) {
		add(named("+"), args[0], integer("1")) // it may matter only that something is computed
	}
	relatives := 0
	for _, form := range r.profile.Catalog.Of(e.Form.Class) {
		if form.Family != e.Form.Family || form.Folded != e.Form.Folded && relatives >= 3 {
			continue
		}
		before := len(list)
		if n := len(form.Holes); n <= len(e.Args) && (n == len(e.Args) || form.Folded == e.Form.Folded) {
			add(form, slices.Clone(e.Args[:n])...)
		}
		relatives += len(list) - before
	}
	return list
}

// fills reports whether operands suit the shapes of a form's holes.
func fills(form *catalog.Entry, args []*ast.Expr) bool {
	for i, hole := range form.Holes {
		query := hole.Shape != catalog.Expression && hole.Shape != catalog.Small
		if query != (args[i].Op == ast.Subquery) || hole.Shape == catalog.Small && (args[i].Op != ast.Literal || len(args[i].Text) > 1) {
			return false
		}
	}
	return true
}

func (r *reducer) plainerRewrites(e *ast.Expr) []*ast.Expr {
	var list []*ast.Expr
	all := r.rules.Traits.Rewrites(e.Args[0], true)
	for _, equivalent := range all[:max(slices.Index(all, e.Equivalent), 0)] {
		list = append(list, &ast.Expr{Op: ast.Rewrite, Kind: e.Kind, Equivalent: equivalent, Args: e.Args})
	}
	return list
}
