package reduce

import (
	"slices"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// dropTables removes whole tables and views: first all that the question doesn't read,
// then one by one.
func (r *reducer) dropTables() {
	drop := func(setup []*ast.Statement) {
		if len(setup) < len(r.c.Setup) {
			try(r, &r.c.Setup, setup)
		}
	}
	drop(Trim(r.c).Setup)
	for _, s := range slices.Backward(r.c.Setup) {
		if s.Is(catalog.CreateTable) || s.Is(catalog.CreateView) {
			drop(slices.DeleteFunc(slices.Clone(r.c.Setup), func(other *ast.Statement) bool { return other.Table == s.Table }))
		}
	}
}

// Trim returns a case without the tables and views that its question doesn't read. It shares
// its nodes with c, and is not tested.
func Trim(c *ast.Case) *ast.Case {
	trimmed, read := *c, tablesRead(c)
	trimmed.Setup = slices.DeleteFunc(slices.Clone(c.Setup), func(s *ast.Statement) bool { return s.Table != "" && !read[s.Table] })
	return &trimmed
}

// tablesRead returns the tables and views that the question depends on.
func tablesRead(c *ast.Case) map[string]bool {
	read := map[string]bool{}
	v := ast.Visitor{
		Source: func(s **ast.Source) { read[(*s).Table] = true },
		Statement: func(s *ast.Statement) {
			read[s.Table] = true
			for _, column := range s.Columns {
				read[column.Parent] = true
			}
		},
	}
	v.WalkSelect(c.Query)
	for _, s := range c.Change {
		if !s.Is(catalog.CreateIndex) && (s.Verb == nil || s.Verb.Class != catalog.Upkeep) || c.Query == nil {
			v.WalkStatement(s)
		}
	}
	for range 2 { // a later write may read an earlier table, and the reverse
		for _, s := range slices.Backward(c.Setup) {
			if read[s.Table] {
				v.WalkStatement(s)
			}
		}
	}
	return read
}

func (r *reducer) dropStatements() {
	if r.c.Query != nil || len(r.c.Change) > 1 {
		shrink(r, &r.c.Change, 0)
	}
	shrink(r, &r.c.Setup, 0)
}

func (r *reducer) dropRows() {
	for _, s := range slices.Concat(r.c.Setup, r.c.Change) {
		if s.Is(catalog.Insert) {
			shrink(r, &s.Rows, 1)
		}
	}
}

type column struct{ table, name string }

// dropColumns removes the columns that nothing needs: all at once, or else by halves.
func (r *reducer) dropColumns() {
	var drop func(columns []column)
	drop = func(columns []column) {
		if !r.edit(func(c *ast.Case) bool { return dropEach(c, columns) }) && len(columns) > 1 {
			drop(columns[len(columns)/2:])
			drop(columns[:len(columns)/2])
		}
	}
	drop(r.unusedColumns(r.c))
}

func (r *reducer) unusedColumns(c *ast.Case) (unused []column) {
	for _, s := range c.Setup {
		for _, def := range s.Columns {
			if narrower := c.Clone(); dropColumn(narrower, s.Table, def.Name) && r.rules.Check(narrower).Resolves {
				unused = append(unused, column{s.Table, def.Name})
			}
		}
	}
	return unused
}

// dropEach reports whether any of the columns could go.
func dropEach(c *ast.Case, columns []column) (dropped bool) {
	for _, u := range slices.Backward(columns) {
		dropped = dropColumn(c, u.table, u.name) || dropped
	}
	return dropped
}

// dropColumn takes a column out of its table, its rows and the keys of its indexes. It
// refuses to leave a table or a statement without columns.
func dropColumn(c *ast.Case, table, name string) bool {
	statements := slices.Concat(c.Setup, c.Change)
	for _, s := range statements {
		if s.Table == table && (s.Is(catalog.CreateTable) && len(s.Columns) == 1 && s.Columns[0].Name == name ||
			s.Is(catalog.Insert) && slices.Equal(s.Names, []string{name})) {
			return false
		}
	}
	for _, s := range statements {
		if s.Table != table {
			continue
		}
		if s.Is(catalog.CreateTable) {
			s.Columns = slices.DeleteFunc(s.Columns, func(def *ast.ColumnDef) bool { return def.Name == name })
		}
		if len(s.Keys) > 1 {
			s.Keys = slices.DeleteFunc(s.Keys, func(k *ast.IndexKey) bool { return k.Expr.Op == ast.Column && k.Expr.Text == name })
		}
		i := slices.Index(s.Names, name)
		if i < 0 || !s.Is(catalog.Insert) && !s.Is(catalog.CreateTable) {
			continue
		}
		s.Names = without(s.Names, i, i+1)
		for j, row := range s.Rows {
			s.Rows[j] = without(row, i, i+1)
		}
		if s.Query != nil {
			s.Query.Items = without(s.Query.Items, i, i+1)
		}
	}
	c.Setup = slices.DeleteFunc(c.Setup, func(s *ast.Statement) bool {
		return s.Table == table && s.Is(catalog.AddColumn) && s.Columns[0].Name == name
	})
	return true
}

func (r *reducer) simplifyStatements() {
	for moved := true; moved; {
		moved = r.edit(declareAddedColumn)
	}
	for _, s := range slices.Concat(r.c.Setup, r.c.Change) {
		unset(r, &s.Option)
		unset(r, &s.Unique)
		unset(r, &s.Where)
		shrink(r, &s.Keys, 1)
		if s.Is(catalog.CreateTable) {
			shrink(r, &s.Names, 0)
		}
		for _, def := range s.Columns {
			r.simplifyColumn(def)
		}
		if s.Is(catalog.CreateIndex) {
			r.simplifyIndex(s)
		} else {
			r.visitor().WalkStatement(s)
		}
	}
}

// simplifyIndex takes a column for the plainest key: a constant would make it an expression index.
func (r *reducer) simplifyIndex(index *ast.Statement) {
	for _, key := range index.Keys {
		unset(r, &key.Descending)
		if key.Expr.Op != ast.Column && !r.tryEach(&key.Expr, r.columnsOf(index.Table)) {
			r.visitor().WalkExpr(&key.Expr)
		}
	}
	r.visitor().WalkExpr(&index.Where)
}

func (r *reducer) columnsOf(table string) (columns []*ast.Expr) {
	for _, s := range r.c.Setup {
		if s.Table != table {
			continue
		}
		for _, def := range s.Columns {
			columns = append(columns, &ast.Expr{Op: ast.Column, Text: def.Name})
		}
	}
	return columns
}

func (r *reducer) simplifyColumn(def *ast.ColumnDef) {
	unset(r, &def.Check)
	unset(r, &def.Default)
	unset(r, &def.Generated)
	unset(r, &def.Collation)
	unset(r, &def.Parent)
	if !unset(r, &def.Constraint) && def.Constraint == catalog.PrimaryKey {
		_ = try(r, &def.Constraint, catalog.NotNull) || try(r, &def.Constraint, catalog.UniqueColumn)
	}
	for _, kind := range []catalog.Kind{catalog.Int, def.Type.Result} {
		if plain := r.profile.Plain(kind); plain == nil || plain == def.Type || try(r, &def.Type, plain) {
			break
		}
	}
}

// declareAddedColumn moves the first added column into its CREATE TABLE.
func declareAddedColumn(c *ast.Case) bool {
	i := slices.IndexFunc(c.Setup, func(s *ast.Statement) bool { return s.Is(catalog.AddColumn) })
	if i < 0 {
		return false
	}
	for _, s := range c.Setup {
		if s.Is(catalog.CreateTable) && s.Table == c.Setup[i].Table {
			s.Columns = append(s.Columns, c.Setup[i].Columns...)
		}
	}
	c.Setup = without(c.Setup, i, i+1)
	return true
}

// inlineViews turns views into derived tables, which saves a statement and lets the
// query's edits reach them.
func (r *reducer) inlineViews() {
	for i := len(r.c.Setup) - 1; i >= 0; i-- {
		r.edit(func(c *ast.Case) bool {
			view, uses := c.Setup[i], 0
			if !view.Is(catalog.CreateView) {
				return false
			}
			c.Setup = without(c.Setup, i, i+1)
			ast.Visitor{Source: func(place **ast.Source) {
				if s := *place; s.Table == view.Table {
					s.Table, s.Style, s.Query = "", catalog.DerivedTable, view.Query.Clone()
					uses++
				}
			}}.Case(c)
			return uses == 1
		})
	}
}

// storeCounters puts a table in place of each recursive one.
func (r *reducer) storeCounters() {
	r.edit(func(c *ast.Case) bool {
		var added []*ast.Statement
		ast.Visitor{Source: func(place **ast.Source) {
			s := *place
			if s.Style != catalog.RecursiveTable {
				return
			}
			s.Style, s.Table = 0, "r"+strconv.Itoa(len(added))
			column := &ast.ColumnDef{Name: "c0", Type: r.profile.Plain(catalog.Int)}
			added = append(added, &ast.Statement{Verb: catalog.CreateTable.Entry(), Table: s.Table, Columns: []*ast.ColumnDef{column}})
			for n := range s.Count {
				row := []*ast.Expr{integer(strconv.Itoa(n + 1))}
				added = append(added, &ast.Statement{Verb: catalog.Insert.Entry(), Table: s.Table, Names: []string{"c0"}, Rows: [][]*ast.Expr{row}})
			}
		}}.Case(c)
		c.Setup = append(added, c.Setup...)
		return added != nil
	})
}

// mergeInserts makes one statement of those that fill the same columns.
func (r *reducer) mergeInserts() {
	for i := len(r.c.Setup) - 1; i > 0 && r.profile.Has(catalog.MultiRowValues); i-- {
		r.edit(func(c *ast.Case) bool {
			later := c.Setup[i]
			for _, s := range slices.Backward(c.Setup[:i]) {
				if s.Is(catalog.Insert) && later.Is(catalog.Insert) && s.Table == later.Table &&
					s.Query == nil && later.Query == nil && slices.Equal(s.Names, later.Names) {
					s.Rows, c.Setup = append(s.Rows, later.Rows...), without(c.Setup, i, i+1)
					return true
				}
			}
			return false
		})
	}
}
