package catalog

// The entries that the grammar refers to by name. They come first in every catalog.
const (
	CreateTable ID = iota
	Insert
	MultiRowValues
	InsertSelect
	LooseValues
	Update
	Delete
	Rollback
	CreateView
	CreateIndex
	UniqueIndex
	CompositeIndex
	DescendingIndex
	PartialIndex
	ExpressionIndex
	DropIndex
	DropIndexOn
	PrimaryKey
	CompositeKey
	UniqueColumn
	NotNull
	Default
	Check
	StoredColumn
	VirtualColumn
	ColumnCollation
	ForeignKey
	AddColumn
	DropColumn
	RenameColumn

	Select
	InnerJoin
	LeftJoin
	RightJoin
	FullJoin
	CrossJoin
	NaturalJoin
	CommaJoin
	JoinUsing
	FullJoinOnAnything
	NestedJoin
	DerivedTable
	Lateral
	CommonTable
	RecursiveTable
	NoFrom
	Correlated
	Distinct
	GroupBy
	GroupByExpression
	Having
	UnionAll
	Union
	Intersect
	Except
	IntersectAll
	ExceptAll
	OrderBy
	NullsPlacement
	Limit
	FetchFirst
	LimitInSubquery
	RowsFrame
	RangeFrame
	GroupsFrame
	Mismatch
	DynamicTyping
	TruthValues
	BinaryStrings
	// Condition is the first of NumKinds entries: a value of that kind as a condition.
	Condition
)

// Entry returns the entry of one of the constants above.
func (id ID) Entry() *Entry { return Builtin().Entries[id] }

// In a probe, k0 is a table with the integer columns c0 and c1 and the rows (1, 2)
// and (2, 2), {new} is an unused name, and {int} and {str} are types.
const (
	pair     = "SELECT a.c0 FROM k0 a "
	newTable = "CREATE TABLE {new}(c0 {int}, c1 {int})"
	oneRow   = "INSERT INTO {new}(c0) VALUES (1)"
	newIndex = "CREATE INDEX {new}i ON {new}(c0)"
)

var clauses = append([]Entry{
	CreateTable:     writes("CREATE TABLE", "", newTable),
	Insert:          writes("INSERT", "", newTable, oneRow),
	MultiRowValues:  writes("multi-row VALUES", "", newTable, oneRow+", (2)"),
	InsertSelect:    writes("INSERT SELECT", "", newTable, "INSERT INTO {new}(c0) SELECT c0 FROM k0"),
	LooseValues:     writes("values of another type", "", newTable, "INSERT INTO {new}(c0) VALUES ('1')", "INSERT INTO {new}(c0) VALUES (0.5)"),
	Update:          writes("UPDATE", "", newTable, "UPDATE {new} SET c0 = 1 WHERE {new}.c1 = 2"),
	Delete:          writes("DELETE", "", newTable, "DELETE FROM {new} WHERE {new}.c1 = 2"),
	Rollback:        wanting("0", writes("ROLLBACK", "", newTable, "BEGIN", oneRow, "ROLLBACK", "SELECT COUNT(*) FROM {new}")),
	CreateView:      writes("CREATE VIEW", "VIEW", "CREATE VIEW {new} AS SELECT k0.c0 AS c0 FROM k0", "SELECT c0 FROM {new}"),
	CreateIndex:     writes("CREATE INDEX", "INDEX", newTable, newIndex),
	UniqueIndex:     writes("CREATE UNIQUE INDEX", "UNIQUE", newTable, "CREATE UNIQUE INDEX {new}i ON {new}(c0)"),
	CompositeIndex:  writes("composite index", "", newTable, "CREATE INDEX {new}i ON {new}(c0, c1)"),
	DescendingIndex: writes("descending index", "", newTable, "CREATE INDEX {new}i ON {new}(c0 DESC)"),
	PartialIndex:    writes("partial index", "", newTable, newIndex+" WHERE c1 > 0"),
	ExpressionIndex: writes("expression index", "", newTable, "CREATE INDEX {new}i ON {new}((c0 + 1))"),
	DropIndex:       writes("DROP INDEX", "", newTable, newIndex, "DROP INDEX {new}i"),
	DropIndexOn:     writes("DROP INDEX ON", "DROP INDEX", newTable, newIndex, "DROP INDEX {new}i ON {new}"),
	PrimaryKey:      writes("PRIMARY KEY", "UNIQUE", "CREATE TABLE {new}(c0 {int} PRIMARY KEY)"),
	CompositeKey:    writes("composite PRIMARY KEY", "composite index", "CREATE TABLE {new}(c0 {int}, c1 {int}, PRIMARY KEY(c0, c1))"),
	UniqueColumn:    writes("UNIQUE", "", "CREATE TABLE {new}(c0 {int} UNIQUE)"),
	NotNull:         writes("NOT NULL", "", "CREATE TABLE {new}(c0 {int} NOT NULL)"),
	Default:         writes("DEFAULT", "", "CREATE TABLE {new}(c0 {int} DEFAULT 1)"),
	Check:           writes("CHECK", "", "CREATE TABLE {new}(c0 {int} CHECK (c0 > 0))"),
	StoredColumn:    writes("stored column", "generated column", "CREATE TABLE {new}(c0 {int}, c1 {int} GENERATED ALWAYS AS (c0 + 1) STORED)"),
	VirtualColumn:   writes("virtual column", "generated column", "CREATE TABLE {new}(c0 {int}, c1 {int} GENERATED ALWAYS AS (c0 + 1))"),
	ColumnCollation: writes("column COLLATE", "COLLATE", "CREATE TABLE {new}(c0 {str} {collate})"),
	ForeignKey:      writes("REFERENCES", "", "CREATE TABLE {new}p(c0 {int} PRIMARY KEY)", "CREATE TABLE {new}(c0 {int} REFERENCES {new}p(c0) ON DELETE CASCADE)"),
	AddColumn:       writes("ADD COLUMN", "", newTable, "ALTER TABLE {new} ADD c2 {int}"),
	DropColumn:      writes("DROP COLUMN", "", newTable, "ALTER TABLE {new} DROP COLUMN c1"),
	RenameColumn:    writes("RENAME COLUMN", "", newTable, "ALTER TABLE {new} RENAME COLUMN c1 TO c2"),

	Select:             reads("SELECT", "", pair+"WHERE a.c0 = 1"),
	InnerJoin:          reads("JOIN", "", pair+"JOIN k0 b ON a.c0 = b.c1"),
	LeftJoin:           reads("LEFT JOIN", "", pair+"LEFT JOIN k0 b ON a.c0 = b.c1"),
	RightJoin:          reads("RIGHT JOIN", "", pair+"RIGHT JOIN k0 b ON a.c0 = b.c1"),
	FullJoin:           reads("FULL OUTER JOIN", "", pair+"FULL OUTER JOIN k0 b ON a.c0 = b.c1"),
	CrossJoin:          reads("CROSS JOIN", "JOIN", pair+"CROSS JOIN k0 b"),
	NaturalJoin:        reads("NATURAL JOIN", "USING", pair+"NATURAL JOIN k0 b"),
	CommaJoin:          reads("comma join", "JOIN", pair+", k0 b"),
	JoinUsing:          reads("USING", "", pair+"JOIN k0 b USING (c0)"),
	FullJoinOnAnything: reads("FULL OUTER JOIN without an equality", "", pair+"FULL OUTER JOIN k0 b ON a.c0 < b.c1"),
	NestedJoin:         reads("nested join", "", pair+"LEFT JOIN (k0 b JOIN k0 c ON b.c0 = c.c0) ON a.c0 = b.c1"),
	DerivedTable:       reads("derived table", "", "SELECT s.c0 FROM (SELECT k0.c0 AS c0 FROM k0) s"),
	Lateral:            reads("LATERAL", "", pair+"CROSS JOIN LATERAL (SELECT b.c0 AS c0 FROM k0 b WHERE b.c1 = a.c0) s"),
	CommonTable:        reads("WITH", "", "WITH w AS (SELECT k0.c0 AS c0 FROM k0) SELECT w.c0 FROM w"),
	RecursiveTable:     reads("WITH RECURSIVE", "", "SELECT s.c0 FROM (WITH RECURSIVE r(c0) AS (SELECT 1 UNION ALL SELECT c0 + 1 FROM r WHERE c0 < 3) SELECT c0 FROM r) s"),
	NoFrom:             reads("SELECT without FROM", "", "SELECT s.c0 FROM (SELECT 1 AS c0) s"),
	Correlated:         reads("correlated subquery", "", pair+"WHERE EXISTS (SELECT b.c0 FROM k0 b WHERE b.c1 = a.c0)"),
	Distinct:           reads("DISTINCT", "", "SELECT DISTINCT c1 FROM k0"),
	GroupBy:            reads("GROUP BY", "", pair+"GROUP BY a.c0"),
	GroupByExpression:  reads("GROUP BY an expression", "GROUP BY", "SELECT a.c0 + 1 FROM k0 a GROUP BY a.c0 + 1"),
	Having:             reads("HAVING", "", pair+"GROUP BY a.c0 HAVING COUNT(*) > 0"),
	UnionAll:           compound("UNION ALL", ""),
	Union:              compound("UNION", ""),
	Intersect:          compound("INTERSECT", ""),
	Except:             compound("EXCEPT", ""),
	IntersectAll:       compound("INTERSECT ALL", "INTERSECT"),
	ExceptAll:          compound("EXCEPT ALL", "EXCEPT"),
	OrderBy:            reads("ORDER BY", "", pair+"ORDER BY 1 DESC"),
	NullsPlacement:     reads("NULLS FIRST", "", pair+"ORDER BY 1 NULLS FIRST"),
	Limit:              reads("LIMIT", "", "SELECT s.c0 FROM (SELECT k0.c0 AS c0 FROM k0 ORDER BY 1 LIMIT 1 OFFSET 1) s"),
	FetchFirst:         reads("FETCH FIRST", "LIMIT", "SELECT s.c0 FROM (SELECT k0.c0 AS c0 FROM k0 ORDER BY 1 OFFSET 1 ROWS FETCH FIRST 1 ROWS ONLY) s"),
	LimitInSubquery:    reads("LIMIT under IN", "", pair+"WHERE a.c0 IN (SELECT b.c0 FROM k0 b ORDER BY 1 LIMIT 1)"),
	RowsFrame:          frame("ROWS"),
	RangeFrame:         frame("RANGE"),
	GroupsFrame:        frame("GROUPS"),
	Mismatch:           reads("an operand of any type", "", pair+"WHERE a.c0 < 1.5"),
	DynamicTyping:      reads("dynamic typing", "", pair+"WHERE a.c0 + 'x' OR (a.c0 = 1) + 1 > 'y' OR NOT a.c1"),
	TruthValues:        reads("a condition as a value", "", "SELECT a.c0 = 1 FROM k0 a WHERE (a.c0 = 1) IS NULL"),
	BinaryStrings: wanting("5", reads("strings compare by their bytes", "", "CREATE TABLE {new}(c0 {str})",
		"INSERT INTO {new} VALUES ('e')", "INSERT INTO {new} VALUES ('E')", "INSERT INTO {new} VALUES ('e ')",
		"INSERT INTO {new} VALUES ('é')", "INSERT INTO {new} VALUES (' e')", "{written}",
		"SELECT COUNT(*) FROM {new} a, {new} b WHERE a.c0 = b.c0")),
}, conditions()...)

func writes(name, folded string, probe ...string) Entry {
	return Entry{Class: StatementClause, Name: name, Folded: folded, Probe: probe}
}

func reads(name, folded string, probe ...string) Entry {
	return Entry{Class: QueryClause, Name: name, Folded: folded, Probe: probe}
}

func wanting(cell string, e Entry) Entry {
	e.Want = cell
	return e
}

func compound(name, folded string) Entry {
	return reads(name, folded, "SELECT s.c0 FROM (SELECT k0.c0 AS c0 FROM k0 "+name+" SELECT k0.c1 FROM k0) s")
}

func frame(unit string) Entry {
	return reads(unit+" frame", "window frame", "SELECT COUNT(*) OVER (ORDER BY c0 "+unit+" BETWEEN 1 PRECEDING AND CURRENT ROW) FROM k0")
}

// conditions have no probe of their own: calibration tries a column of each kind.
func conditions() []Entry {
	var entries []Entry
	for kind := range AnyKind.All {
		entries = append(entries, reads(kind.TypeName()+" as a condition", ""))
	}
	return entries
}
