package gen

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// storable returns a value that fits a column. A key draws from more values, so that
// it can have more rows.
func (g *Generator) storable(def *ast.ColumnDef) constant {
	kind := def.Type.Result
	keyed := def.Constraint == catalog.PrimaryKey || def.Constraint == catalog.UniqueColumn
	for range 8 {
		c := pick(g, g.stored[kind])
		if g.chance(0.08) || keyed && g.chance(0.4) {
			c = pick(g, g.near[kind])
		}
		if def.Type.Limit == 0 || c.Size <= def.Type.Limit {
			return c
		}
	}
	return g.spell(value.Members(kind, value.Any)[:1])[0]
}

func (g *Generator) cell(t *schema.Table, c *schema.Column) *ast.Expr {
	def := c.Def
	switch {
	case !t.Requires(c) && g.chance(0.15):
		return ast.Null(c.Ref.Kind)
	case def.Loose && g.chance(0.4):
		return g.literal(pick(g, []catalog.Kind{catalog.Int, catalog.Decimal, catalog.String, g.anyKind(&scope{})}))
	}
	return g.respelled(g.storable(def))
}

// respelled now and then writes a value in another of the dialect's spellings. That is for
// rows alone, where the column gives a spelling without a type its own.
func (g *Generator) respelled(c constant) *ast.Expr {
	spellings := g.Profile.Spellings(c.Kind)
	if len(spellings) == 0 {
		return c.expr
	}
	spelling, e := spellings[0], g.node(*c.expr)
	if g.chance(0.1) {
		spelling = pick(g, spellings)
	}
	g.use(spelling.ID)
	e.Text = c.Spell(spelling)
	return e
}

// constrained reports whether a table may refuse a row.
func (g *Generator) constrained(t *schema.Table) bool {
	return len(t.Created.Names) > 0 ||
		slices.ContainsFunc(t.Columns, func(c *schema.Column) bool {
			d := c.Def
			return d.Constraint != 0 && d.Constraint != catalog.NotNull || d.Check != nil || d.Generated != nil || d.Parent != "" || d.Loose
		}) ||
		slices.ContainsFunc(g.model.Indexes, func(index *ast.Statement) bool { return index.Table == t.Name && index.Unique })
}

// written returns the columns that an INSERT names. It may leave some to their defaults.
func (g *Generator) written(t *schema.Table) []*schema.Column {
	var columns []*schema.Column
	for _, c := range t.Columns {
		optional := len(columns) > 0 && (c.Def.Default != nil && g.chance(0.4) || !t.Requires(c) && g.chance(0.03))
		if c.Def.Generated == nil && !optional {
			columns = append(columns, c)
		}
	}
	return columns
}

// Insert generates up to count rows for a table. Many rows get integers from a wider
// range, as a plan that suits many rows would expect.
func (g *Generator) Insert(t *schema.Table, count int) *ast.Statement {
	s := g.statement(catalog.Insert, t.Name)
	if g.constrained(t) {
		if g.chance(0.3) {
			s.Option = g.Profile.Entries(catalog.InsertForm).Pick(g.Rand)
		}
		if s.Option == nil {
			count = 1
		} else {
			g.use(s.Option.ID)
		}
	}
	if count > 1 && !g.maybe(catalog.MultiRowValues, 1) {
		count = 1
	}
	columns := g.written(t)
	for _, c := range columns {
		s.Names = append(s.Names, c.Ref.Text)
	}
	for range count {
		row := make([]*ast.Expr, len(columns))
		for i, c := range columns {
			if row[i] = g.cell(t, c); t.Rows+count > 12 && catalog.Numeric.Has(c.Ref.Kind) && g.chance(0.7) {
				row[i] = g.number(c.Ref.Kind, g.Rand.IntN(120)-20)
			}
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// target starts a statement that changes a table, and returns the scope of its rows.
func (g *Generator) target(t *schema.Table) *scope {
	g.names = names{bare: 1 << slices.Index(g.model.Tables, t)}
	in := newScope(g.refs(t.Name, t.Columns), nil, RowBudget/max(t.Rows, 1))
	in.indexed = g.indexedOn(t.Name, t.Name)
	return in
}

// Change generates statements that change the database between rounds of checks.
// There may be none.
func (g *Generator) Change() []*ast.Statement {
	t := g.baseTable()
	if t == nil {
		return nil
	}
	var s *ast.Statement
	switch n := g.Rand.IntN(22); {
	case n < 5:
		s = g.update(t)
	case n < 7 && t.Rows > 3 && g.maybe(catalog.Delete, 1):
		s = &ast.Statement{Verb: catalog.Delete.Entry(), Table: t.Name, Where: g.narrow(g.target(t))}
	case n < 10:
		s = g.Insert(t, 1+g.Rand.IntN(2))
	case n < 11:
		s = g.insertSelect(t)
	case n < 14:
		s = g.CreateIndex()
	case n < 17:
		s = g.Upkeep(t)
	case n < 18 && len(g.model.Indexes) > 1:
		s = g.DropIndex(pick(g, g.model.Indexes))
	case n < 19 && t.Marker != "":
		s = g.statement(catalog.Rollback, t.Name)
	default:
		return g.alter(t)
	}
	if s == nil {
		return nil
	}
	return []*ast.Statement{s}
}

// narrow generates a condition that leaves most rows alone, so that a table keeps its variety.
func (g *Generator) narrow(in *scope) *ast.Expr {
	c := pick(g, in.columns)
	if e := g.named("=", c, g.literal(c.Kind)); e != nil {
		if g.chance(0.5) {
			return g.and(e, g.condition(in, min(g.depth, 2)))
		}
		return e
	}
	return g.condition(in, 1)
}

func (g *Generator) update(t *schema.Table) *ast.Statement {
	columns := g.written(t)
	if len(columns) == 0 || !g.maybe(catalog.Update, 1) {
		return nil
	}
	in, c := g.target(t), pick(g, columns)
	e := g.cell(t, c)
	// Where types are loose, a computed value could make an exact column inexact.
	if (g.Profile.Traits.Typed || !c.Ref.Exact && !t.Requires(c) && !catalog.Temporal.Has(c.Ref.Kind)) && g.chance(0.5) {
		e = g.expr(in.local(), c.Ref.Kind, 1, true)
	}
	return &ast.Statement{
		Verb: catalog.Update.Entry(), Table: t.Name, Names: []string{c.Ref.Text}, Rows: [][]*ast.Expr{{e}}, Where: g.narrow(in),
	}
}

// insertSelect copies some of a small table's rows into it.
func (g *Generator) insertSelect(t *schema.Table) *ast.Statement {
	if t.Rows > 5 || !g.maybe(catalog.InsertSelect, 1) {
		return nil
	}
	s := g.statement(catalog.Insert, t.Name)
	s.Query = &ast.Select{From: []*ast.Source{{Table: t.Name, Alias: t.Name}}, Where: g.condition(g.target(t).local(), 1)}
	for _, ref := range g.refs(t.Name, g.written(t)) {
		s.Names = append(s.Names, ref.Text)
		addItem(s.Query, ref, false)
	}
	return s
}
