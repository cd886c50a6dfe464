// Package ast is the tree of generated SQL: it prints it, copies it, walks it
// and names its features.
//
// The tree can't express most queries whose result is a matter of chance: a limit
// orders by every column, GROUP BY lists the items marked as keys, and a window
// that needs a total order sorts by every item. Package sound checks the rest.
package ast

import (
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// Op is the sort of an expression.
type Op uint8

// The sorts of expression.
const (
	Literal  Op = iota // Text is its spelling
	Column             // Relation and Text name it
	Call               // Form is applied to Args
	Subquery           // Query fills a hole of the parent's form
	// Rewrite is Args[0], or in a rewritten query the Equivalent of that and of Args[1],
	// a condition that doesn't matter.
	Rewrite
)

// Expr is an expression.
type Expr struct {
	Op   Op
	Kind catalog.Kind
	// Exact is set on a column or literal whose equal values are identical.
	Exact bool
	// Domains holds those that a column's or literal's values lie in.
	Domains  value.DomainSet
	Text     string
	Relation string
	// Form is a call's entry, or the type that a column was declared with. A
	// computed or collated column has none.
	Form       *catalog.Entry
	Args       []*Expr
	Query      *Select
	Over       *Window
	Equivalent *Equivalent
	// Stored holds some of the literals that were written to a column.
	Stored *[]*Expr
}

// Null returns an untyped NULL that stands where a value of a kind would.
func Null(kind catalog.Kind) *Expr {
	return &Expr{Kind: kind, Text: "NULL", Exact: true, Domains: value.Everywhere}
}

// IsNull reports whether e is the literal NULL.
func (e *Expr) IsNull() bool { return e.Op == Literal && e.Text == "NULL" }

// Original returns e without the rewrites around it.
func (e *Expr) Original() *Expr {
	for e.Op == Rewrite {
		e = e.Args[0]
	}
	return e
}

// Is reports whether e calls an entry of that class.
func (e *Expr) Is(class catalog.Class) bool { return e.Op == Call && e.Form.Class == class }

// Window is an OVER clause.
type Window struct {
	Partition, Order *Expr
	Descending       bool
	// Unit is one of the frame entries, and Frame its bounds. No Frame, no clause.
	Unit  catalog.ID
	Frame string
}

// Item is one column of a select list.
type Item struct {
	Name string
	Expr *Expr
	// Key puts the item into GROUP BY.
	Key bool
}

// Select is a query.
type Select struct {
	Distinct bool
	Items    []*Item
	// From holds the sources that commas separate.
	From          []*Source
	Where, Having *Expr
	// Right is the second operand of the set operation Operator.
	Operator catalog.ID
	Right    *Select
	Order    *Order
}

// Order is ORDER BY over every item, with or without a limit.
type Order struct {
	Descending, NullsFirst bool
	// Limit is catalog.Limit, catalog.FetchFirst, or zero for none.
	Limit         catalog.ID
	Count, Offset int
}

// Limited reports whether the query has a limit.
func (s *Select) Limited() bool { return s.Order != nil && s.Order.Limit != 0 }

// Source is a relation, or a join of two sources.
type Source struct {
	// Alias names a relation in its query. It is unique in the statement.
	Alias string
	// Table is a table or view. Without one, Style says what the relation is:
	// catalog.DerivedTable, Lateral or CommonTable over Query, or RecursiveTable,
	// which counts from 1 to Count.
	Table string
	Style catalog.ID
	Query *Select
	Count int

	// Join is one of the six join entries. It has On, Using or neither.
	Join        catalog.ID
	Left, Right *Source
	On          *Expr
	Using       string
}

// ColumnDef is a column of CREATE TABLE or ALTER TABLE.
type ColumnDef struct {
	Name            string
	Type, Collation *catalog.Entry
	// Constraint is catalog.PrimaryKey, UniqueColumn, NotNull or zero.
	Constraint     catalog.ID
	Default, Check *Expr
	Generated      *Expr
	Stored         bool
	// Parent and ParentColumn are what a foreign key refers to.
	Parent, ParentColumn string
	// Loose columns also get values of other kinds. A marker is kept from queries,
	// so that an UPDATE can record in it which rows it touched.
	Loose, Marker bool
}

// IndexKey is one key of an index.
type IndexKey struct {
	Expr       *Expr
	Descending bool
}

// Statement is anything but a query.
type Statement struct {
	// Verb is a statement clause or an upkeep entry. Without one, Text is the statement.
	Verb *catalog.Entry
	// Text is also an index's name, or a column's new name.
	Text  string
	Table string
	// Option is a table option or an insert form.
	Option  *catalog.Entry
	Columns []*ColumnDef
	// Names are the columns that the statement writes, drops or renames, or those
	// of a composite key.
	Names []string
	// Rows holds the values of INSERT, or the one row of UPDATE's.
	Rows [][]*Expr
	// Query is a view's, or the source of INSERT.
	Query  *Select
	Keys   []*IndexKey
	Unique bool
	Where  *Expr
}

// Is reports whether the statement has that verb.
func (s *Statement) Is(verb catalog.ID) bool { return s.Verb != nil && s.Verb.ID == verb }

// Case is a database and a question to it. Its oracle derives from Query and
// Change the statements whose results must agree.
type Case struct {
	Setup []*Statement
	// Oracle is empty where only a crash, a hang or an internal error counts.
	Oracle string
	Query  *Select
	Change []*Statement
	// Undo takes back what Change did to the session.
	Undo string
}
