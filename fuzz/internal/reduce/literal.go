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
	switch {
	case owner != nil:
		return r.valuesOf(e, owner.From)
	case !e.ReadsColumn(): // a constant of the set-up
		return r.valuesOf(e, r.c.Query.From)
	}
	return nil
}

// valuesOf returns the ways to write what the DBMS computes for an expression.
func (r *reducer) valuesOf(e *ast.Expr, from []*ast.Source) []*ast.Expr {
	var list []*ast.Expr
	for _, cell := range r.tester.Values(r.c, &ast.Select{Items: []*ast.Item{{Expr: e}}, From: from}) {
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
