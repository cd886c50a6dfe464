package reduce

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

func integer(text string) *ast.Expr { return &ast.Expr{Kind: catalog.Int, Text: text, Exact: true} }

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

func (r *reducer) literal(kind catalog.Kind, text string) *ast.Expr {
	e := r.profile.Literal(value.New(kind, text))
	return &e
}

// literals returns the plainest constants that may stand for a value of a kind, in order.
func (r *reducer) literals(kind catalog.Kind) []*ast.Expr {
	var list []*ast.Expr
	if kind != catalog.Bool || !r.profile.Kinds.Has(kind) {
		list = []*ast.Expr{integer("1"), integer("0")}
	}
	if !catalog.Whole.Has(kind) && r.profile.Kinds.Has(kind) {
		for _, v := range value.Members(kind, value.Any)[:2] {
			list = append(list, r.literal(kind, v.Text))
		}
	}
	return append(list, ast.Null(kind))
}

// plainerLiterals returns those that come before e. A float or a big integer also tries
// to be the same number of a plainer kind.
func (r *reducer) plainerLiterals(e *ast.Expr) []*ast.Expr {
	list := r.literals(e.Kind)
	if i := slices.IndexFunc(list, func(l *ast.Expr) bool { return l.Text == e.Text }); i >= 0 {
		if catalog.Whole.Has(e.Kind) && !e.IsNull() && len(e.Text) < 10 {
			e.Kind = catalog.Int
		}
		return list[:i]
	}
	list = list[:len(list)-1] // NULL is a feature of its own
	if plainer := r.constant(strings.TrimSuffix(strings.TrimSuffix(strings.Trim(e.Text, "'"), "e0"), ".0")); plainer != nil && plainer.Kind < e.Kind {
		list = append(list, plainer)
	}
	return list
}

var (
	wholeNumber   = regexp.MustCompile(`^-?(0|[1-9]\d{0,18})$`)
	decimalNumber = regexp.MustCompile(`^-?\d{1,18}\.\d{1,20}$`)
	floatNumber   = regexp.MustCompile(`^-?\d(\.\d+)?e[-+]?\d{1,3}$`)
)

// constant returns the number that a text reads as, or nil.
func (r *reducer) constant(text string) *ast.Expr {
	_, err := strconv.ParseInt(text, 10, 32)
	switch {
	case wholeNumber.MatchString(text) && err == nil:
		return r.literal(catalog.Int, text)
	case wholeNumber.MatchString(text):
		return r.literal(catalog.Big, text)
	case decimalNumber.MatchString(text):
		return r.literal(catalog.Decimal, text)
	case floatNumber.MatchString(text):
		return r.literal(catalog.Float, text)
	}
	return nil
}

// evaluated returns literals for the values that the DBMS computes for a call. A function
// that only happened to give the failing value then drops out of the case.
func (r *reducer) evaluated(e *ast.Expr) []*ast.Expr {
	if r.c.Query == nil || e.Form.Class != catalog.Scalar || e.Form.Predicate() && e.Kind == catalog.Bool {
		return nil
	}
	var owner *ast.Select // the innermost query that holds it
	ast.Visitor{Select: func(s *ast.Select) {
		ast.Visitor{Expr: func(place **ast.Expr) {
			if *place == e {
				owner = s
			}
		}}.WalkSelect(s)
	}}.Case(r.c)
	if owner == nil {
		return nil
	}
	var list []*ast.Expr
	for _, cell := range r.tester.Values(r.c, &ast.Select{Items: []*ast.Item{{Expr: e}}, From: owner.From}) {
		if number := r.constant(cell); number != nil {
			list = append(list, number)
			if number.Kind != catalog.Float {
				list = append(list, r.literal(catalog.Float, cell))
			}
		}
		// A DBMS's text goes into SQL only if every dialect reads it the same.
		if len(cell) <= 40 && !strings.ContainsFunc(cell, func(c rune) bool { return c == '\\' || c == unicode.ReplacementChar || !unicode.IsPrint(c) }) {
			list = append(list, r.literal(catalog.String, cell))
			if catalog.Temporal.Has(e.Kind) && r.profile.Kinds.Has(e.Kind) && !strings.Contains(cell, "'") {
				list = append(list, r.literal(e.Kind, cell))
			}
		}
	}
	return list
}

// plainerCalls returns calls of earlier catalog entries on the same operands: those of the
// same family, and for any predicate the comparisons and IS NULL.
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
	texts := r.rules.Traits.Rewrites(e.Args[0], true)
	for _, text := range texts[:max(slices.Index(texts, e.Text), 0)] {
		list = append(list, &ast.Expr{Op: ast.Rewrite, Kind: e.Kind, Text: text, Args: e.Args})
	}
	return list
}
