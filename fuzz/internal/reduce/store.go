package reduce

import (
	"slices"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// mostStoredRows bounds the rows that storeComputed asks a value for.
const mostStoredRows = 4

// storeComputed puts a column in place of a call on one table's columns, in the query and in
// the indexes alike. A function that only supplied the rows' values then drops out of the case.
func (r *reducer) storeComputed() {
	if r.c.Query == nil {
		return
	}
	tables := map[string]string{}
	var calls []*ast.Expr
	ast.Visitor{
		Source: func(s **ast.Source) { tables[(*s).Alias] = (*s).Table },
		Expr: func(e **ast.Expr) {
			if (*e).Is(catalog.Scalar) && !(*e).Form.Predicate() {
				calls = append(calls, *e)
			}
		},
	}.WalkSelect(r.c.Query)
	for _, call := range calls {
		if table := tables[onlyRelation(call)]; table != "" && r.edit(func(c *ast.Case) bool { return r.store(c, table, call) }) {
			return
		}
	}
}

// onlyRelation returns the one relation that an expression reads, or "".
func onlyRelation(e *ast.Expr) (name string) {
	if e.Contains(func(e *ast.Expr) bool {
		if e.Op == ast.Column && name == "" {
			name = e.Relation
		}
		return e.Op == ast.Column && e.Relation != name || e.Op == ast.Subquery || e.Is(catalog.Aggregate)
	}) {
		return ""
	}
	return name
}

func (r *reducer) store(c *ast.Case, table string, call *ast.Expr) bool {
	create := slices.IndexFunc(c.Setup, func(s *ast.Statement) bool { return s.Is(catalog.CreateTable) && s.Table == table })
	if create < 0 {
		return false
	}
	column, rows := &ast.ColumnDef{Name: "s" + strconv.Itoa(r.kept), Type: r.profile.Plain(catalog.Int)}, 0
	for _, s := range c.Setup {
		if !s.Is(catalog.Insert) || s.Table != table {
			continue
		}
		if rows += len(s.Rows); s.Query != nil || rows > mostStoredRows {
			return false
		}
		for i, row := range s.Rows {
			cell := ast.Null(call.Kind)
			if values := r.valuesOf(onRow(call, s.Names, row), []*ast.Source{{Table: table, Alias: table}}); values != nil {
				cell, column.Type = values[0], r.profile.Plain(values[0].Kind)
			}
			s.Rows[i] = append(row, cell)
		}
		s.Names = append(s.Names, column.Name)
	}
	c.Setup[create].Columns = append(c.Setup[create].Columns, column)
	text, relation := unqualified(call), onlyRelation(call)
	replacing := func(relation string) ast.Visitor {
		return ast.Visitor{Expr: func(place **ast.Expr) {
			if e := *place; e.Form == call.Form && onlyRelation(e) == relation && unqualified(e) == text {
				*place = &ast.Expr{Op: ast.Column, Relation: relation, Text: column.Name}
			}
		}}
	}
	replacing(relation).WalkSelect(c.Query)
	for _, s := range slices.Concat(c.Setup, c.Change) {
		if s.Is(catalog.CreateIndex) && s.Table == table {
			replacing("").WalkStatement(s)
		}
	}
	return column.Type != nil
}

// withColumns returns a copy of an expression with each column replaced.
func withColumns(e *ast.Expr, replace func(column *ast.Expr) *ast.Expr) *ast.Expr {
	e = e.Clone()
	ast.Visitor{Expr: func(place **ast.Expr) {
		if (*place).Op == ast.Column {
			*place = replace(*place)
		}
	}}.WalkExpr(&e)
	return e
}

// onRow returns an expression with a row's cells in place of its columns.
func onRow(e *ast.Expr, names []string, row []*ast.Expr) *ast.Expr {
	return withColumns(e, func(column *ast.Expr) *ast.Expr {
		if i := slices.Index(names, column.Text); i >= 0 {
			return row[i].Clone()
		}
		return ast.Null(column.Kind)
	})
}

func unqualified(e *ast.Expr) string {
	var p ast.Printer
	p.Expr(withColumns(e, func(column *ast.Expr) *ast.Expr { return &ast.Expr{Op: ast.Column, Text: column.Text} }))
	return p.Take()
}
