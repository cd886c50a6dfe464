package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

func (r *reducer) visitor() ast.Visitor {
	return ast.Visitor{Select: r.simplifySelect, Source: r.simplifySource, Expr: r.simplifyExpr}
}

func (r *reducer) simplifyQueries() {
	for round, before := 0, -1; r.c.Query != nil && r.kept != before && round < 8; round++ {
		before = r.kept
		r.hoistQuery()
		r.visitor().WalkSelect(r.c.Query)
		r.flatten()
	}
}

// hoistQuery tries each query inside the case's in its place.
func (r *reducer) hoistQuery() {
	var inner []*ast.Select
	ast.Visitor{Select: func(s *ast.Select) { inner = append(inner, s) }}.WalkSelect(r.c.Query)
	for _, s := range inner[1:] {
		if try(r, &r.c.Query, s) {
			return
		}
	}
}

func (r *reducer) simplifySelect(q *ast.Select) {
	if q.Right != nil && !unset(r, &q.Right) {
		right := *q.Right
		right.Order = q.Order
		if !try(r, q, right) && q.Operator != catalog.UnionAll {
			try(r, &q.Operator, catalog.UnionAll)
		}
	}
	r.replaceByConstant(q)
	unset(r, &q.Order)
	unset(r, &q.Distinct)
	unset(r, &q.Having)
	unset(r, &q.Where)
	if q.Order != nil {
		unset(r, &q.Order.Limit)
		unset(r, &q.Order.Offset)
		unset(r, &q.Order.Descending)
		unset(r, &q.Order.NullsFirst)
	}
	for i := len(q.Items) - 1; i >= 0; i-- {
		if len(q.Items) == 1 || !try(r, q, withoutItem(q, i)) {
			unset(r, &q.Items[i].Key)
		}
	}
	// A constant item frees the relation that it read.
	for _, item := range q.Items {
		if item.Expr.Op != ast.Literal {
			try(r, &item.Expr, integer("1"))
		}
	}
	shrink(r, &q.From, 1)
	r.dropJoin(q)
}

// dropJoin tries each side of a join alone, with the ON clause moved into WHERE.
func (r *reducer) dropJoin(q *ast.Select) {
	if len(q.From) != 1 || q.From[0].On == nil {
		return
	}
	join, alone := q.From[0], *q
	if alone.Where = join.On; q.Where != nil {
		alone.Where = &ast.Expr{Op: ast.Call, Kind: q.Where.Kind, Form: r.profile.Catalog.Named("AND"), Args: []*ast.Expr{join.On, q.Where}}
	}
	for _, side := range []*ast.Source{join.Left, join.Right} {
		if alone.From = []*ast.Source{side}; try(r, q, alone) {
			return
		}
	}
}

// replaceByConstant tries a constant in place of all that a subquery does to arrive at one.
func (r *reducer) replaceByConstant(q *ast.Select) {
	if q == r.c.Query || len(q.Items) != 1 || len(q.From) == 0 {
		return
	}
	item, first := q.Items[0], q.Relations()[0]
	if item.Expr.Op == ast.Literal && q.From[0] == first && len(q.From) == 1 && q.Where == nil && q.Right == nil {
		return
	}
	for _, e := range r.literals(item.Expr.Kind) {
		if try(r, q, ast.Select{Items: []*ast.Item{{Name: item.Name, Expr: e}}, From: []*ast.Source{first}}) {
			return
		}
	}
}

// replaceByTable tries each table in place of a view or a derived table.
func (r *reducer) replaceByTable(s *ast.Source) {
	creates := func(other *ast.Statement) bool { return other.Is(catalog.CreateTable) && other.Table == s.Table }
	for _, statement := range r.c.Setup {
		if statement.Is(catalog.CreateTable) && !slices.ContainsFunc(r.c.Setup, creates) {
			try(r, s, ast.Source{Table: statement.Table, Alias: s.Alias})
		}
	}
}

func withoutItem(q *ast.Select, i int) ast.Select {
	s := *q
	s.Items = without(q.Items, i, i+1)
	if q.Right != nil {
		right := withoutItem(q.Right, i)
		s.Right = &right
	}
	return s
}

func (r *reducer) simplifySource(place **ast.Source) {
	for s := *place; s.Left != nil && (try(r, place, s.Left) || try(r, place, s.Right)); {
		s = *place
	}
	s := *place
	if s.Left == nil {
		if r.replaceByTable(s); s.Query != nil && s.Style != catalog.DerivedTable {
			try(r, &s.Style, catalog.DerivedTable)
		}
		return
	}
	join := func(how catalog.ID, left, right *ast.Source, on *ast.Expr) bool {
		return r.profile.Has(how) && try(r, s, ast.Source{Join: how, Left: left, Right: right, On: on})
	}
	if s.Join == catalog.CrossJoin || join(catalog.CrossJoin, s.Left, s.Right, nil) {
		return
	}
	if on := r.spelledOut(s); on != nil {
		_ = s.Join != catalog.NaturalJoin && join(s.Join, s.Left, s.Right, on) || join(catalog.InnerJoin, s.Left, s.Right, on)
	}
	if s.On == nil || s.Join == catalog.InnerJoin || join(catalog.InnerJoin, s.Left, s.Right, s.On) || s.Join == catalog.LeftJoin {
		return
	}
	_ = join(catalog.LeftJoin, s.Left, s.Right, s.On) || join(catalog.LeftJoin, s.Right, s.Left, s.On) ||
		s.Join == catalog.FullJoin && (join(catalog.RightJoin, s.Left, s.Right, s.On) || join(catalog.RightJoin, s.Right, s.Left, s.On))
}

// spelledOut returns the ON clause that a join by name may stand for, or nil.
func (r *reducer) spelledOut(s *ast.Source) *ast.Expr {
	if s.On != nil || s.Left.Left != nil || s.Right.Left != nil {
		return nil
	}
	name := s.Using
	for _, statement := range r.c.Setup {
		if name == "" && statement.Is(catalog.CreateTable) && (statement.Table == s.Left.Table || statement.Table == s.Right.Table) {
			name = statement.Columns[0].Name
		}
	}
	return &ast.Expr{Op: ast.Call, Form: r.profile.Catalog.Named("="), Args: []*ast.Expr{
		{Op: ast.Column, Relation: s.Left.Alias, Text: name}, {Op: ast.Column, Relation: s.Right.Alias, Text: name},
	}}
}

// flatten replaces derived tables by their own FROM clauses, and their columns by what
// they were computed from.
func (r *reducer) flatten() {
	count := 0
	ast.Visitor{Source: func(**ast.Source) { count++ }}.WalkSelect(r.c.Query)
	for n := range count {
		r.edit(func(c *ast.Case) bool {
			var derived *ast.Source
			seen := 0
			ast.Visitor{Source: func(place **ast.Source) {
				if s := *place; seen == n && s.Query != nil && len(s.Query.From) == 1 {
					derived, *place = s, s.Query.From[0]
				}
				seen++
			}}.WalkSelect(c.Query)
			if derived != nil {
				substitute(c.Query, derived)
			}
			return derived != nil && distinctAliases(c.Query)
		})
	}
}

func substitute(q *ast.Select, derived *ast.Source) {
	var places []**ast.Expr
	ast.Visitor{Expr: func(e **ast.Expr) {
		if (*e).Op == ast.Column && (*e).Relation == derived.Alias {
			places = append(places, e)
		}
	}}.WalkSelect(q)
	for _, place := range places {
		if i := slices.IndexFunc(derived.Query.Items, func(item *ast.Item) bool { return item.Name == (*place).Text }); i >= 0 {
			*place = derived.Query.Items[i].Expr.Clone()
		}
	}
}

// distinctAliases reports whether no FROM clause names two relations alike, as one may
// that took in an inlined view's.
func distinctAliases(q *ast.Select) bool {
	distinct := true
	ast.Visitor{Select: func(s *ast.Select) {
		var aliases []string
		for _, relation := range s.Relations() {
			distinct = distinct && !slices.Contains(aliases, relation.Alias)
			aliases = append(aliases, relation.Alias)
		}
	}}.WalkSelect(q)
	return distinct
}

// showColumn has the query return a column in place of a constant, so that a reader sees
// which row is wrong.
func (r *reducer) showColumn() {
	q := r.c.Query
	if q == nil || len(q.Items) != 1 || q.Items[0].Expr.Op != ast.Literal {
		return
	}
	for _, column := range columnsIn(q) {
		if try(r, &q.Items[0].Expr, column.Clone()) {
			return
		}
	}
}
