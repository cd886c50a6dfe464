// Package catalog lists every SQL feature that the engine knows, as data.
//
// Operators, functions, types and literal spellings stand in the .txt files, one
// a line, in the format that presets use too. Clauses and statement forms stand
// in clause.go, since the grammar refers to them by name. The catalog is the
// union of many dialects: which entries a DBMS accepts is learned.
package catalog

import (
	"embed"
	"fmt"
	"strings"
	"sync"
)

// ID numbers the entries of a Catalog from zero.
type ID int32

// Class says where an entry may stand.
type Class uint8

// The classes.
const (
	QueryClause     Class = iota // a clause of a query, or a property of the dialect
	StatementClause              // a statement form, or a clause of one
	ColumnType
	LiteralSpelling
	Scalar // an operator or function
	Aggregate
	Window
	Upkeep      // a statement that leaves every row as it is
	TableOption // the words after CREATE TABLE's closing parenthesis
	InsertForm  // a way to write INSERT that skips or replaces conflicting rows
	Session     // a setting that saves time on small tables, which most databases get
)

var classNames = [...]string{
	"clause", "statement", "type", "literal", "expression", "aggregate", "window", "upkeep", "table", "insert", "session",
}

func (c Class) String() string { return classNames[c] }

// Writes reports whether the class belongs to DDL or DML, and not to queries.
func (c Class) Writes() bool { return c != QueryClause && c < Scalar || c >= Upkeep }

// Shape is what fills a hole.
type Shape uint8

// The shapes.
const (
	Expression  Shape = iota
	Small             // an integer from 0 to 9, where a large one would exhaust the DBMS
	RowsQuery         // any query
	ColumnQuery       // a query of one column
	ValueQuery        // a query of one column and at most one row
)

// Hole is an operand's place in a spelling.
type Hole struct {
	Shape Shape
	// Kinds are those that the entry was written for. Others may be learned.
	Kinds KindSet
	// Linked holes take one kind together.
	Linked bool
	// Enclosed is set if the spelling delimits the operand on both sides.
	Enclosed bool
}

// Entry is one feature.
type Entry struct {
	ID    ID
	Class Class
	// Name is unique. It is the entry's name in dialect files.
	Name string
	// Folded is shared with synonyms and overloads. It is the name in bug reports.
	Folded string
	// Family is the heading that the entry stands under.
	Family string
	// Weight is how often the entry is picked, relative to 1.
	Weight float32

	// Parts is the spelling: the text before, between and after the holes.
	Parts []string
	Holes []Hole
	// Atom is set if the spelling needs no parentheses as an operand.
	Atom bool
	// Result is the kind of a type, literal or expression, unless SameResult
	// says that it is the kind of the linked holes.
	Result     Kind
	SameResult bool

	// Exact says that equal results are identical, whatever the operands.
	Exact bool
	// Closed says that the result is exact if its operands of the same kind are.
	Closed bool
	// NeedsExact says that the result depends on which of several equal operands
	// comes first.
	NeedsExact bool
	// Ordered says that a window function needs a total order.
	Ordered bool
	// Merge names the aggregate that combines partial results of this one.
	Merge string
	// Gives is the result for the operands 'a' and 'b', where dialects give one
	// spelling different meanings.
	Gives string
	// Limit bounds a type's values: the magnitude of a number, the length of a string.
	Limit float64

	// Probe holds the statements that test a clause; Want is the first cell that
	// the last must return, if that matters.
	Probe []string
	Want  string
}

// Families with a meaning to the grammar.
const (
	Logic           = "logic"
	Comparison      = "comparison"
	NullTest        = "null test"
	TruthTest       = "truth test"
	Range           = "range"
	Pattern         = "pattern"
	NullHandling    = "null handling"
	Cast            = "cast"
	Collation       = "collation"
	Subquery        = "subquery"
	Hint            = "hint"
	Statistics      = "statistics"
	WindowAggregate = "window aggregate"
)

// Spell fills every hole of a type, literal, upkeep or table entry with text.
func (e *Entry) Spell(text string) string { return strings.Join(e.Parts, text) }

// Predicate reports whether the entry gives true, false or NULL and nothing else.
func (e *Entry) Predicate() bool {
	return e.Class == Scalar && !e.SameResult && e.Result == Bool && !e.Closed && e.Family != Cast
}

// Catalog is a list of entries. It does not change once made.
type Catalog struct {
	Entries []*Entry
	byName  map[string]*Entry
	byClass [len(classNames)][]*Entry
}

//go:embed *.txt
var files embed.FS

// Builtin is the catalog without a preset's entries. Its entries are shared by,
// and have the same IDs in, every other catalog.
var Builtin = sync.OnceValue(func() *Catalog {
	c := &Catalog{byName: map[string]*Entry{}}
	for i := range clauses {
		c.add(&clauses[i])
	}
	for _, name := range []string{"types.txt", "operators.txt", "functions.txt", "aggregates.txt", "statements.txt"} {
		text, err := files.ReadFile(name)
		if err == nil {
			err = c.read(strings.Split(string(text), "\n"))
		}
		if err != nil {
			panic(fmt.Sprintf("catalog: %s: %v", name, err))
		}
	}
	return c
})

// New returns the built-in catalog with further entries, one a line.
func New(lines []string) (*Catalog, error) {
	if len(lines) == 0 {
		return Builtin(), nil
	}
	c := &Catalog{byName: map[string]*Entry{}}
	for _, e := range Builtin().Entries {
		c.index(e)
	}
	return c, c.read(lines)
}

// Named returns the entry with that name, or nil.
func (c *Catalog) Named(name string) *Entry { return c.byName[name] }

// Of returns the entries of a class, in the order of the files.
func (c *Catalog) Of(class Class) []*Entry { return c.byClass[class] }

func (c *Catalog) add(e *Entry) {
	e.ID = ID(len(c.Entries))
	if e.Folded == "" {
		e.Folded = e.Name
	}
	if e.Weight == 0 {
		e.Weight = 1
	}
	c.index(e)
}

func (c *Catalog) index(e *Entry) {
	c.Entries = append(c.Entries, e)
	c.byName[e.Name] = e
	c.byClass[e.Class] = append(c.byClass[e.Class], e)
}
