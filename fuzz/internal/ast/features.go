package ast

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// NullFeature is the feature of a case that holds a NULL.
const NullFeature = "NULL"

// Features returns the names of what a case uses, sorted, with synonyms folded.
// What every case has, such as a table of integers, is left out.
func (c *Case) Features() []string {
	var names []string
	c.EachFeature(func(name string) { names = append(names, name) })
	slices.Sort(names)
	return slices.Compact(names)
}

// EachFeature calls found for each use of a feature.
func (c *Case) EachFeature(found func(name string)) {
	f := finder(found)
	Visitor{Expr: f.expr, Select: f.query, Source: f.source, Statement: f.statement}.Case(c)
	if c.Undo != "" && len(c.Change) > 0 {
		found(c.Change[0].Text)
	}
}

type finder func(name string)

func (f finder) when(condition bool, id catalog.ID) {
	if condition {
		f(id.Entry().Folded)
	}
}

func (f finder) kind(kind catalog.Kind) {
	if kind != catalog.Int {
		f(kind.TypeName())
	}
}

func (f finder) expr(place **Expr) {
	switch e := *place; {
	case e.IsNull():
		f(NullFeature)
	case e.Op == Call:
		f(e.Form.Folded)
		f.when(e.Over != nil && e.Over.Frame != "", catalog.RowsFrame)
	case e.Op == Subquery:
		f.when(correlated(e.Query), catalog.Correlated)
	case e.Op == Column, e.Op == Literal && e.Kind != catalog.Bool:
		f.kind(e.Kind)
	}
}

// correlated reports whether a query reads a relation that is not its own.
func correlated(q *Select) bool {
	own, found := make([]string, 0, 8), false
	Visitor{Source: func(s **Source) { own = append(own, (*s).Alias) }}.WalkSelect(q)
	Visitor{Expr: func(e **Expr) {
		found = found || (*e).Op == Column && !slices.Contains(own, (*e).Relation)
	}}.WalkSelect(q)
	return found
}

func (f finder) query(s *Select) {
	f.when(s.Distinct, catalog.Distinct)
	f.when(s.Keyed(), catalog.GroupBy)
	f.when(s.Having != nil, catalog.Having)
	f.when(s.Right != nil, s.Operator)
	f.when(s.Limited(), catalog.Limit)
	f.when(s.Order != nil && !s.Limited(), catalog.OrderBy)
	f.when(len(s.From) > 1, catalog.InnerJoin)
}

func (f finder) source(place **Source) {
	s := *place
	f.when(s.Left != nil, s.Join)
	f.when(s.Using != "", catalog.JoinUsing)
	f.when(s.Style != 0, s.Style)
}

func (f finder) statement(s *Statement) {
	if s.Verb != nil && !s.Is(catalog.CreateTable) && !s.Is(catalog.Insert) {
		f(s.Verb.Folded)
	}
	if s.Option != nil {
		f(s.Option.Folded)
	}
	key := s.Is(catalog.CreateTable) && len(s.Names) > 0
	f.when(key, catalog.CreateIndex)
	f.when(key || s.Unique, catalog.UniqueIndex)
	f.when(key || len(s.Keys) > 1, catalog.CompositeIndex)
	f.when(s.Is(catalog.CreateIndex) && s.Where != nil, catalog.PartialIndex)
	for _, k := range s.Keys {
		f.when(k.Descending, catalog.DescendingIndex)
		f.when(k.Expr.Op != Column, catalog.ExpressionIndex)
	}
	for _, c := range s.Columns {
		f.kind(c.Type.Result)
		f.when(c.Constraint != 0, c.Constraint)
		f.when(c.Constraint == catalog.PrimaryKey || c.Constraint == catalog.UniqueColumn, catalog.CreateIndex)
		f.when(c.Collation != nil, catalog.ColumnCollation)
		f.when(c.Default != nil, catalog.Default)
		f.when(c.Check != nil, catalog.Check)
		f.when(c.Generated != nil, catalog.StoredColumn)
		f.when(c.Parent != "", catalog.ForeignKey)
	}
}
