// Package schema models the database under test. The model follows the statements
// that succeeded; no catalog is ever queried.
package schema

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// Model is the database as far as the generator needs it. The zero value is empty.
type Model struct {
	Traits ast.Traits
	// Tables holds the views too.
	Tables  []*Table
	Indexes []*ast.Statement
}

// Table is a table or a view.
type Table struct {
	Name string
	// Columns leaves out the marker.
	Columns []*Column
	Marker  string
	// Created is the statement that made it.
	Created *ast.Statement
	// Rows bounds the rows that reading it takes. For a view that is the product
	// of its sources, since a DBMS may merge it into a query.
	Rows int
}

// View reports whether t is a view.
func (t *Table) View() bool { return t.Created.Is(catalog.CreateView) }

// Column is a column of a table, a view or a derived table.
type Column struct {
	// Ref is an expression that reads the column, without a relation.
	Ref ast.Expr
	// Def is nil unless the column is a table's.
	Def *ast.ColumnDef
}

// Table returns the table or view with that name, or nil.
func (m *Model) Table(name string) *Table {
	for _, t := range m.Tables {
		if t.Name == name {
			return t
		}
	}
	return nil
}

// Column returns the column with that name, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Columns {
		if c.Ref.Text == name {
			return c
		}
	}
	return nil
}

// Requires reports whether one of the table's columns refuses NULL.
func (t *Table) Requires(c *Column) bool {
	return c.Def != nil &&
		(c.Def.Constraint == catalog.NotNull || c.Def.Constraint == catalog.PrimaryKey || slices.Contains(t.Created.Names, c.Def.Name))
}

// Apply records a statement that succeeded.
func (m *Model) Apply(s *ast.Statement) {
	if s.Verb == nil {
		return
	}
	t := m.Table(s.Table)
	switch s.Verb.ID {
	case catalog.CreateTable:
		t = &Table{Name: s.Table, Created: s}
		m.Tables = append(m.Tables, t)
		m.addColumns(t, s.Columns)
	case catalog.CreateView:
		m.Tables = append(m.Tables, &Table{Name: s.Table, Created: s, Columns: m.Result(s.Query), Rows: m.Product(s.Query)})
	case catalog.CreateIndex:
		m.Indexes = append(m.Indexes, s)
	case catalog.DropIndex, catalog.DropIndexOn:
		m.Indexes = slices.DeleteFunc(m.Indexes, func(index *ast.Statement) bool { return index.Text == s.Text })
	case catalog.AddColumn:
		m.addColumns(t, s.Columns)
	case catalog.DropColumn:
		t.Columns = slices.DeleteFunc(t.Columns, func(c *Column) bool { return c.Ref.Text == s.Names[0] })
	case catalog.RenameColumn:
		t.Column(s.Names[0]).Ref.Text = s.Text
	case catalog.Insert:
		t.Rows += len(s.Rows)
		if s.Query != nil {
			t.Rows += m.Product(s.Query)
		}
		t.write(s)
	case catalog.Update:
		t.write(s)
	}
}

func (m *Model) addColumns(t *Table, defs []*ast.ColumnDef) {
	for _, def := range defs {
		if def.Marker {
			t.Marker = def.Name
			continue
		}
		t.Columns = append(t.Columns, m.Declared(def))
	}
}

// Declared returns the column that a definition makes.
func (m *Model) Declared(def *ast.ColumnDef) *Column {
	kind := def.Type.Result
	ref := ast.Expr{Op: ast.Column, Kind: kind, Text: def.Name, Domains: value.Everywhere, Stored: new([]*ast.Expr)}
	if def.Collation == nil {
		ref.Form = def.Type
		// Where types are loose, a generated column holds whatever its expression gives.
		ref.Exact = m.Traits.ExactKind(kind) && (m.Traits.Typed || !def.Loose && def.Generated == nil)
	}
	if def.Generated != nil || def.Loose {
		ref.Domains = 0
	} else if def.Default != nil {
		ref.Domains = def.Default.Domains
	}
	return &Column{Ref: ref, Def: def}
}

// maxStored bounds the values that are kept of one column.
const maxStored = 24

// write narrows what is known of the values in the columns that a statement writes.
func (t *Table) write(s *ast.Statement) {
	for i, name := range s.Names {
		c := t.Column(name)
		if c == nil {
			continue
		}
		if s.Query != nil {
			c.Ref.Domains &= s.Query.Items[i].Expr.Domains
		}
		for _, row := range s.Rows {
			c.Ref.Domains &= row[i].Domains
			if e := row[i]; e.Op == ast.Literal && !e.IsNull() && len(*c.Ref.Stored) < maxStored {
				*c.Ref.Stored = append(*c.Ref.Stored, e)
			}
		}
	}
}

// Result returns the columns of a query that stands as a relation.
func (m *Model) Result(q *ast.Select) []*Column {
	columns := make([]*Column, len(q.Items))
	for i, item := range q.Items {
		e := item.Expr.Original()
		ref := ast.Expr{Op: ast.Column, Kind: e.Kind, Text: item.Name, Exact: m.Traits.ExactItem(q, i), Stored: e.Stored}
		if q.Right == nil {
			ref.Domains = e.Domains
		}
		if e.Op == ast.Column && (q.Right == nil || q.Right.Items[i].Expr.Original().Form == e.Form) {
			ref.Form = e.Form
		}
		columns[i] = &Column{Ref: ref}
	}
	return columns
}

// Counter returns the column of a recursive table.
func Counter() []*Column {
	return []*Column{{Ref: ast.Expr{Op: ast.Column, Kind: catalog.Int, Text: "c0", Exact: true}}}
}

// Product bounds the rows that a query's FROM clause gives.
func (m *Model) Product(q *ast.Select) int {
	rows := 1
	for _, source := range q.From {
		rows *= m.product(source)
	}
	if q.Right != nil {
		rows += m.Product(q.Right)
	}
	return rows
}

func (m *Model) product(s *ast.Source) int {
	switch {
	case s.Left != nil:
		return m.product(s.Left) * m.product(s.Right)
	case s.Query != nil:
		return m.Product(s.Query)
	case s.Table != "":
		return max(m.Table(s.Table).Rows, 1)
	}
	return s.Count
}
