package gen

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

const maxColumns = 4

func (g *Generator) statement(verb catalog.ID, table string) *ast.Statement {
	g.use(verb)
	return &ast.Statement{Verb: verb.Entry(), Table: table}
}

// CreateTable generates a table.
func (g *Generator) CreateTable() *ast.Statement {
	s := g.statement(catalog.CreateTable, numbered("t", g.objects.tables))
	var columns []*schema.Column
	for i := range max(1+g.Rand.IntN(maxColumns), 1+g.Rand.IntN(maxColumns)) {
		t := g.theme[i]
		if g.chance(0.45) {
			t = g.Profile.Entries(catalog.ColumnType).Pick(g.Rand)
		}
		def := g.columnDef(numbered("c", i), t, columns)
		s.Columns, columns = append(s.Columns, def), append(columns, g.model.Declared(def))
	}
	if g.chance(0.15) {
		if s.Option = g.Profile.Entries(catalog.TableOption).Pick(g.Rand); s.Option != nil {
			g.use(s.Option.ID)
		}
	}
	g.addPrimaryKey(s)
	// An option may pick a storage engine without transactions.
	if s.Option == nil && g.Profile.Has(catalog.Rollback) && g.chance(0.6) {
		marker := &ast.ColumnDef{Name: numbered("m", g.objects.tables), Type: g.Profile.Plain(catalog.Int), Marker: true}
		s.Columns = append(s.Columns, marker)
	}
	g.objects.tables++
	return s
}

func (g *Generator) addPrimaryKey(s *ast.Statement) {
	likelihood := float32(0.2)
	if s.Option != nil {
		likelihood = 0.9 // some options need a key
	}
	key := pick(g, s.Columns)
	switch {
	case key.Generated != nil:
	case key != s.Columns[0] && g.maybe(catalog.CompositeKey, 0.4*likelihood):
		s.Names = []string{key.Name, s.Columns[0].Name}
	case g.maybe(catalog.PrimaryKey, likelihood):
		key.Constraint = catalog.PrimaryKey
	}
}

var generations = []option{{catalog.StoredColumn, 1}, {catalog.VirtualColumn, 1}}

func (g *Generator) columnDef(name string, t *catalog.Entry, earlier []*schema.Column) *ast.ColumnDef {
	g.use(t.ID)
	def := &ast.ColumnDef{Name: name, Type: t}
	if t.Result == catalog.String && g.maybe(catalog.ColumnCollation, 0.2) {
		def.Collation = g.collation()
	}
	if len(earlier) > 0 && g.chance(0.07) {
		if how := g.choose(generations); how != 0 {
			def.Stored = how == catalog.StoredColumn
			def.Generated = g.expr(newScope(g.refs("", earlier), nil, 0), t.Result, min(g.depth, 2), true)
			return def
		}
	}
	// What a DBMS makes of a number in a date column, such as a zero date, has rules of its own.
	def.Loose = !catalog.Temporal.Has(t.Result) && g.maybe(catalog.LooseValues, 0.15)
	switch {
	case g.maybe(catalog.UniqueColumn, 0.08):
		def.Constraint = catalog.UniqueColumn
	case g.maybe(catalog.NotNull, 0.1):
		def.Constraint = catalog.NotNull
	}
	if g.maybe(catalog.Default, 0.1) {
		def.Default = g.storable(def).expr
	}
	if g.maybe(catalog.Check, 0.04) {
		def.Check = g.condition(newScope(g.refs("", []*schema.Column{g.model.Declared(def)}), nil, 0), 1)
	}
	for _, parent := range g.model.Tables {
		key := pickWhere(g, parent.Columns, func(c *schema.Column) bool {
			return c.Def != nil && c.Def.Type == t && c.Def.Constraint == catalog.PrimaryKey
		})
		// A cascade would change what a checked DELETE reads while it runs.
		if key != nil && def.Parent == "" && parent.Marker == "" && g.maybe(catalog.ForeignKey, 0.4) {
			def.Parent, def.ParentColumn = parent.Name, key.Ref.Text
		}
	}
	return def
}

func (g *Generator) collation() *catalog.Entry {
	o := pickWhere(g, g.Profile.Forms(catalog.Scalar, catalog.String).Choices, func(o *learn.Overloads) bool {
		return o.Form.Family == catalog.Collation
	})
	if o == nil {
		return nil
	}
	return o.Form
}

// baseTable picks a table that is no view, or returns nil.
func (g *Generator) baseTable() *schema.Table {
	return pickWhere(g, g.model.Tables, func(t *schema.Table) bool { return !t.View() })
}

// CreateIndex generates an index, or returns nil.
func (g *Generator) CreateIndex() *ast.Statement {
	t := g.baseTable()
	if t == nil || !g.Profile.Has(catalog.CreateIndex) {
		return nil
	}
	s := g.statement(catalog.CreateIndex, t.Name)
	s.Text, s.Unique = numbered("i", g.objects.indexes), g.maybe(catalog.UniqueIndex, 0.15)
	g.objects.indexes++
	in := newScope(g.refs("", t.Columns), nil, 0)
	for _, i := range g.Rand.Perm(len(in.columns)) {
		if len(s.Keys) > 0 && !g.maybe(catalog.CompositeIndex, 0.4) {
			break
		}
		key := &ast.IndexKey{Expr: in.columns[i], Descending: g.maybe(catalog.DescendingIndex, 0.2)}
		if g.maybe(catalog.ExpressionIndex, 0.15) {
			key.Expr = g.computed(in, min(g.depth, 2))
		}
		s.Keys = append(s.Keys, key)
	}
	if g.maybe(catalog.PartialIndex, 0.18) {
		s.Where = g.condition(in, 1)
	}
	return s
}

var indexDrops = []option{{catalog.DropIndex, 1}, {catalog.DropIndexOn, 1}}

// DropIndex generates the removal of an index, or returns nil.
func (g *Generator) DropIndex(index *ast.Statement) *ast.Statement {
	verb := g.choose(indexDrops)
	if verb == 0 {
		return nil
	}
	return &ast.Statement{Verb: verb.Entry(), Table: index.Table, Text: index.Text}
}

// CreateView generates a view, or returns nil.
func (g *Generator) CreateView() *ast.Statement {
	if !g.Profile.Has(catalog.CreateView) {
		return nil
	}
	s := g.statement(catalog.CreateView, numbered("v", g.objects.views))
	g.objects.views++
	g.names = names{}
	if s.Query = g.nested(want{budget: 60, depth: min(g.depth, 2)}); s.Query == nil {
		return nil
	}
	return s
}

// Upkeep generates ANALYZE or the like for a table, or returns nil.
func (g *Generator) Upkeep(t *schema.Table) *ast.Statement {
	verb := g.Profile.Entries(catalog.Upkeep).Pick(g.Rand)
	if verb == nil || t.View() {
		return nil
	}
	g.use(verb.ID)
	return &ast.Statement{Verb: verb, Table: t.Name}
}

// Setting generates a session setting. Now and then it returns nil, so that what the
// setting turns off is still tested.
func (g *Generator) Setting(verb *catalog.Entry) *ast.Statement {
	if g.Rand.IntN(50) == 0 {
		return nil
	}
	g.use(verb.ID)
	return &ast.Statement{Verb: verb}
}

// alter generates ALTER TABLE. A column is renamed there and back, and dropped only
// where nothing can depend on it: the model doesn't follow such changes into views.
func (g *Generator) alter(t *schema.Table) []*ast.Statement {
	column := pick(g, t.Columns).Ref.Text
	plain := len(t.Columns) > 2 && !slices.ContainsFunc(g.model.Tables, (*schema.Table).View) &&
		!slices.ContainsFunc(g.model.Indexes, func(index *ast.Statement) bool { return index.Table == t.Name })
	switch {
	case plain && g.maybe(catalog.DropColumn, 0.6):
		return []*ast.Statement{{Verb: catalog.DropColumn.Entry(), Table: t.Name, Names: []string{column}}}
	case g.maybe(catalog.RenameColumn, 0.3):
		verb, other := catalog.RenameColumn.Entry(), "r"+column
		return []*ast.Statement{
			{Verb: verb, Table: t.Name, Names: []string{column}, Text: other},
			{Verb: verb, Table: t.Name, Names: []string{other}, Text: column},
		}
	case g.maybe(catalog.AddColumn, 1):
		// A name of its own keeps natural joins in views as they were.
		def := &ast.ColumnDef{Name: numbered("c", maxColumns+2+g.objects.columns), Type: pick(g, g.theme[:])}
		g.objects.columns++
		if g.maybe(catalog.Default, 0.7) {
			def.Default = g.storable(def).expr
		}
		return []*ast.Statement{{Verb: catalog.AddColumn.Entry(), Table: t.Name, Columns: []*ast.ColumnDef{def}}}
	}
	return nil
}
