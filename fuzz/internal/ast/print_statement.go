package ast

import (
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// Script appends a statement to a script, with what must follow it.
func (p *Printer) Script(script []string, s *Statement) []string {
	if s.Is(catalog.Rollback) { // which leaves dead rows in the table and its indexes
		return append(script, "BEGIN", "DELETE FROM "+s.Table, "ROLLBACK")
	}
	p.statement(s)
	script = append(script, p.Take())
	if s.Is(catalog.Insert) || s.Is(catalog.Update) || s.Is(catalog.Delete) {
		script = p.Written(script, s.Table)
	}
	return script
}

// Written appends the statements that make a write to a table visible.
func (p *Printer) Written(script []string, table string) []string {
	for _, after := range p.AfterWrite {
		script = append(script, strings.ReplaceAll(after, "{table}", table))
	}
	return script
}

func (p *Printer) statement(s *Statement) {
	p.depth++
	defer func() { p.depth-- }()
	if s.Verb == nil {
		p.Text(s.Text)
		return
	}
	switch s.Verb.ID {
	case catalog.CreateTable:
		p.createTable(s)
	case catalog.CreateView:
		p.Text("CREATE VIEW ", s.Table, " AS ")
		p.query(s.Query, true)
	case catalog.CreateIndex:
		p.createIndex(s)
	case catalog.Insert:
		p.insert(s)
	case catalog.Update:
		p.Text("UPDATE ", s.Table, " SET ")
		for i, name := range s.Names {
			p.comma(i)
			p.Text(name, " = ")
			p.Operand(s.Rows[0][i])
		}
		p.Condition("WHERE ", s.Where)
	case catalog.Delete:
		p.Text("DELETE FROM ", s.Table)
		p.Condition("WHERE ", s.Where)
	case catalog.DropIndex:
		p.Text("DROP INDEX ", s.Text)
	case catalog.DropIndexOn:
		p.Text("DROP INDEX ", s.Text, " ON ", s.Table)
	case catalog.AddColumn:
		p.Text("ALTER TABLE ", s.Table, " ADD ")
		p.columnDef(s.Columns[0])
	case catalog.DropColumn:
		p.Text("ALTER TABLE ", s.Table, " DROP COLUMN ", s.Names[0])
	case catalog.RenameColumn:
		p.Text("ALTER TABLE ", s.Table, " RENAME COLUMN ", s.Names[0], " TO ", s.Text)
	default:
		p.Text(s.Verb.Spell(s.Table))
	}
}

func (p *Printer) createTable(s *Statement) {
	p.Text("CREATE TABLE ", s.Table, "(")
	for i, column := range s.Columns {
		p.comma(i)
		p.columnDef(column)
	}
	if len(s.Names) > 0 {
		p.Text(", PRIMARY KEY(", strings.Join(s.Names, ", "), ")")
	}
	p.Text(")")
	if s.Option != nil {
		p.Text(" ", s.Option.Spell(""))
	}
}

func (p *Printer) columnDef(c *ColumnDef) {
	p.Text(c.Name, " ", c.Type.Parts[0])
	if c.Collation != nil {
		p.Text(c.Collation.Parts[1])
	}
	if c.Generated != nil {
		p.Text(" GENERATED ALWAYS AS (")
		p.Expr(c.Generated)
		p.Text(")")
		if c.Stored {
			p.Text(" STORED")
		}
	}
	if c.Default != nil {
		p.Text(" DEFAULT ")
		p.Expr(c.Default)
	}
	if c.Constraint != 0 {
		p.Text(" ", c.Constraint.Entry().Name)
	}
	if c.Check != nil {
		p.Text(" CHECK (")
		p.Expr(c.Check)
		p.Text(")")
	}
	if c.Parent != "" {
		p.Text(" REFERENCES ", c.Parent, "(", c.ParentColumn, ") ON DELETE CASCADE")
	}
}

func (p *Printer) createIndex(s *Statement) {
	p.Text("CREATE ")
	if s.Unique {
		p.Text("UNIQUE ")
	}
	p.Text("INDEX ", s.Text, " ON ", s.Table, "(")
	for i, key := range s.Keys {
		p.comma(i)
		if key.Expr.Op == Column {
			p.Expr(key.Expr)
		} else {
			p.Text("(")
			p.Expr(key.Expr)
			p.Text(")")
		}
		if key.Descending {
			p.Text(" DESC")
		}
	}
	p.Text(")")
	p.Condition("WHERE ", s.Where)
}

func (p *Printer) insert(s *Statement) {
	before, after := "INSERT INTO ", ""
	if s.Option != nil {
		before, after = s.Option.Parts[0], s.Option.Parts[1]
	}
	p.Text(before, s.Table, "(", strings.Join(s.Names, ", "), ") ")
	if s.Query != nil {
		p.query(s.Query, false)
	}
	for i, row := range s.Rows {
		if i == 0 {
			p.Text("VALUES ")
		}
		p.comma(i)
		p.Text("(")
		for j, cell := range row {
			p.comma(j)
			p.Expr(cell)
		}
		p.Text(")")
	}
	p.Text(after)
}
