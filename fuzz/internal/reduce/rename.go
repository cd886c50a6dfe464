package reduce

import (
	"slices"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// numbering hands out t0, t1 and so on, in the order of asking.
type numbering struct {
	prefix string
	names  map[string]string
}

func newNumbering(prefix string) *numbering { return &numbering{prefix, map[string]string{}} }

func (n *numbering) assign(old string) string {
	if n.names[old] == "" {
		n.names[old] = n.prefix + strconv.Itoa(len(n.names))
	}
	return n.names[old]
}

// rename closes the gaps that reduction left in the names, and drops needless aliases.
func rename(c *ast.Case) bool {
	statements := slices.Concat(c.Setup, c.Change)
	if slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool { return s.Verb == nil }) {
		return false // its text has the old names
	}
	tables, views, indexes := newNumbering("t"), newNumbering("v"), newNumbering("i")
	r := renamer{tables: map[string]string{}, columns: map[string]*numbering{}}
	// A join by name needs the names of all tables changed alike.
	ast.Visitor{Source: func(s **ast.Source) {
		if (*s).Using != "" || (*s).Join == catalog.NaturalJoin {
			r.shared = newNumbering("c")
		}
	}}.Case(c)
	for _, s := range statements {
		switch {
		case s.Is(catalog.CreateTable):
			r.tables[s.Table] = tables.assign(s.Table)
		case s.Is(catalog.CreateView):
			r.tables[s.Table] = views.assign(s.Table)
		case s.Is(catalog.CreateIndex), s.Is(catalog.DropIndex), s.Is(catalog.DropIndexOn):
			s.Text = indexes.assign(s.Text)
		}
		r.statement(s)
	}
	if c.Query != nil {
		r.aliases, r.bare = newNumbering("a"), map[string]bool{}
		r.query(c.Query, nil, r.fresh())
	}
	return true
}

type renamer struct {
	// tables maps old names to new ones, and columns holds each old table's numbering.
	tables  map[string]string
	columns map[string]*numbering
	shared  *numbering
	// aliases and bare are those of the present statement.
	aliases *numbering
	bare    map[string]bool
}

// binding is what becomes of the references to one relation.
type binding struct {
	old, alias string
	columns    *numbering
}

func (r *renamer) fresh() *numbering {
	if r.shared != nil {
		return r.shared
	}
	return newNumbering("c")
}

func (r *renamer) of(table string) *numbering {
	if r.columns[table] == nil {
		r.columns[table] = r.fresh()
	}
	return r.columns[table]
}

func (r *renamer) statement(s *ast.Statement) {
	if s.Table == "" {
		return
	}
	old, columns := s.Table, r.of(s.Table)
	s.Table = r.tables[old]
	r.aliases, r.bare = newNumbering("a"), map[string]bool{s.Table: s.Query == nil}
	for _, def := range s.Columns {
		def.Name = columns.assign(def.Name)
		if def.Parent != "" {
			def.Parent, def.ParentColumn = r.tables[def.Parent], r.of(def.Parent).assign(def.ParentColumn)
		}
	}
	for i, name := range s.Names {
		s.Names[i] = columns.assign(name)
	}
	if s.Is(catalog.RenameColumn) {
		s.Text = columns.assign(s.Text)
	}
	for _, e := range s.Exprs() {
		r.expr(e, []binding{{"", "", columns}, {old, s.Table, columns}})
	}
	if s.Is(catalog.CreateView) {
		r.query(s.Query, nil, columns)
	} else if s.Query != nil {
		r.query(s.Query, nil, r.fresh())
	}
}

func (r *renamer) query(q *ast.Select, outer []binding, items *numbering) {
	visible := slices.Clone(outer)
	for _, s := range q.Relations() {
		b := binding{old: s.Alias, columns: r.fresh()}
		switch {
		case s.Table != "":
			b.columns, s.Table = r.of(s.Table), r.tables[s.Table]
		case s.Query != nil:
			r.query(s.Query, visible, b.columns)
		}
		if b.alias = s.Table; s.Table == "" || r.bare[s.Table] {
			b.alias = r.aliases.assign(strconv.Itoa(len(r.aliases.names)))
		}
		s.Alias, r.bare[s.Table], visible = b.alias, true, append(visible, b)
	}
	var joins func(s *ast.Source)
	joins = func(s *ast.Source) {
		if s.Left != nil {
			joins(s.Left)
			joins(s.Right)
			r.expr(s.On, visible)
		}
		if s.Using != "" {
			s.Using = r.shared.assign(s.Using)
		}
	}
	for _, s := range q.From {
		joins(s)
	}
	for _, item := range q.Items {
		item.Name = items.assign(item.Name)
		r.expr(item.Expr, visible)
	}
	r.expr(q.Where, visible)
	r.expr(q.Having, visible)
	if q.Right != nil {
		r.query(q.Right, outer, r.fresh())
	}
}

func (r *renamer) expr(e *ast.Expr, visible []binding) {
	if e == nil {
		return
	}
	for _, b := range slices.Backward(visible) {
		if e.Op == ast.Column && e.Relation == b.old {
			e.Relation, e.Text = b.alias, b.columns.assign(e.Text)
			return
		}
	}
	for _, arg := range e.Args {
		r.expr(arg, visible)
	}
	if e.Over != nil {
		r.expr(e.Over.Partition, visible)
		r.expr(e.Over.Order, visible)
	}
	if e.Query != nil {
		r.query(e.Query, visible, r.fresh())
	}
}
