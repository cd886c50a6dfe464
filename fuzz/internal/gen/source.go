package gen

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

// source is a part of a FROM clause, with what it offers.
type source struct {
	node    *ast.Source
	columns []*ast.Expr
	rows    int
}

var joins = []option{
	{catalog.InnerJoin, 22}, {catalog.LeftJoin, 28}, {catalog.RightJoin, 14}, {catalog.FullJoin, 10},
	{catalog.CrossJoin, 6}, {catalog.NaturalJoin, 5}, {catalog.CommaJoin, 12},
}

// relationCount is how many relations a FROM clause gets, if the budget allows.
func (g *Generator) relationCount() int {
	more := float32(0.5)
	if g.nesting > 0 {
		more = 0.22
	}
	n := 1
	for n < 4 && g.chance(more) {
		n, more = n+1, 0.25
	}
	return n
}

// from fills a query's FROM clause, and returns the scope of its rows and a bound on
// their number. It returns nil if no table fits the budget.
func (g *Generator) from(q *ast.Select, outer *scope, budget int, prefer catalog.KindSet) (*scope, int) {
	chain := g.relation(budget, nil, prefer)
	if chain == nil {
		return nil, 0
	}
	var earlier []*ast.Expr // the columns before the last comma
	rows := chain.rows
	for n := g.relationCount() - 1; n > 0; n-- {
		mark := len(g.used)
		join := g.choose(joins)
		var lateral *scope
		if join == catalog.InnerJoin || join == catalog.LeftJoin || join == catalog.CrossJoin || join == catalog.CommaJoin {
			lateral = newScope(chain.columns, nil, 0)
		}
		right := g.relation(budget/rows, lateral, 0)
		if join == 0 || right == nil {
			g.used = g.used[:mark]
			break
		}
		if n > 1 && join != catalog.CommaJoin && right.node.Style != catalog.Lateral && g.maybe(catalog.NestedJoin, 0.3) {
			if third := g.relation(budget/rows/right.rows, nil, 0); third != nil {
				right, n = g.join(g.choose(joins[:4]), right, third, nil, 0), n-1
			}
		}
		rows *= right.rows
		if join == catalog.CommaJoin {
			q.From, earlier, chain = append(q.From, chain.node), append(earlier, chain.columns...), right
		} else {
			chain = g.join(join, chain, right, outer, budget/rows)
		}
	}
	q.From = append(q.From, chain.node)
	in := newScope(append(earlier, chain.columns...), outer, budget/rows)
	for _, relation := range q.Relations() {
		in.indexed = append(in.indexed, g.indexedOn(relation.Table, relation.Alias)...)
	}
	return in, rows
}

// relation generates a table, a view or a subquery of at most budget rows, or returns nil.
func (g *Generator) relation(budget int, lateral *scope, prefer catalog.KindSet) *source {
	if g.nesting < 2 && g.depth > 1 && g.chance(0.15/float32(1+g.nesting)) {
		if s := g.derived(budget, lateral); s != nil {
			return s
		}
	}
	var table *schema.Table
	index := 0
	for range 6 {
		i := g.Rand.IntN(len(g.model.Tables))
		t := g.model.Tables[i]
		if t.Rows > budget || len(t.Columns) == 0 {
			continue
		}
		table, index = t, i
		// An empty table empties most joins, and a view costs as much as a subquery.
		unwanted := t.Rows == 0 && g.chance(0.7) || t.View() && g.chance(0.4) ||
			prefer != 0 && !slices.ContainsFunc(t.Columns, func(c *schema.Column) bool { return prefer.Has(c.Ref.Kind) })
		if !unwanted {
			break
		}
	}
	if table == nil || budget < 1 {
		return nil
	}
	alias := table.Name
	if g.names.bare&(1<<index) != 0 {
		alias = g.alias()
	}
	g.names.bare |= 1 << index
	return &source{&ast.Source{Table: table.Name, Alias: alias}, g.refs(alias, table.Columns), max(table.Rows, 1)}
}

var derivations = []option{{catalog.DerivedTable, 10}, {catalog.CommonTable, 3}, {catalog.RecursiveTable, 0.4}}

func (g *Generator) derived(budget int, lateral *scope) *source {
	node := &ast.Source{}
	if lateral != nil && g.maybe(catalog.Lateral, 0.25) {
		node.Style = catalog.Lateral
	} else if node.Style, lateral = g.choose(derivations), nil; node.Style == 0 {
		return nil
	}
	node.Alias = g.alias()
	if node.Style == catalog.RecursiveTable {
		if node.Count = 2 + g.Rand.IntN(3); node.Count > budget {
			return nil
		}
		return &source{node, g.refs(node.Alias, schema.Counter()), node.Count}
	}
	// Room is left for the relations that follow.
	if node.Query = g.nested(want{outer: lateral, budget: min(budget, max(budget/10, 40)), depth: g.depth - 1}); node.Query == nil {
		return nil
	}
	return &source{node, g.refs(node.Alias, g.model.Result(node.Query)), g.model.Product(node.Query)}
}

func (g *Generator) join(join catalog.ID, left, right *source, outer *scope, budget int) *source {
	node := &ast.Source{Join: join, Left: left.node, Right: right.node}
	joined := &source{node, slices.Concat(left.columns, right.columns), left.rows * right.rows}
	shared, comparable := g.sharedNames(left, right)
	switch {
	case join == catalog.CrossJoin, join == catalog.NaturalJoin && comparable:
		return joined
	case join == catalog.NaturalJoin || join == 0:
		node.Join = catalog.InnerJoin
	}
	if len(shared) > 0 && g.maybe(catalog.JoinUsing, 0.08) {
		node.Using = pick(g, shared)
		return joined
	}
	in := newScope(joined.columns, outer, budget)
	needsEquality := join == catalog.FullJoin && !g.maybe(catalog.FullJoinOnAnything, 1)
	if needsEquality || g.chance(0.45) {
		node.On = g.equality(left.columns, right.columns)
	}
	switch {
	case node.On == nil && needsEquality:
		node.Join, node.On = catalog.LeftJoin, g.condition(in, g.depth-1)
	case node.On == nil && g.chance(0.06):
		node.On = g.constantCondition()
	case node.On == nil:
		node.On = g.condition(in, g.depth-1)
	case g.chance(0.25):
		node.On = g.and(node.On, g.condition(in, 1))
	}
	return joined
}

// constantCondition is a bare constant, which optimizers fold early and sometimes wrongly.
func (g *Generator) constantCondition() *ast.Expr {
	if g.maybe(catalog.Condition+catalog.ID(catalog.Int), 0.4) {
		return g.integer(g.Rand.IntN(2))
	}
	return g.literal(catalog.Bool)
}

func (g *Generator) and(a, b *ast.Expr) *ast.Expr {
	if both := g.named("AND", a, b); both != nil {
		return both
	}
	return a
}

// equality compares a column of each side, or returns nil if none are comparable.
func (g *Generator) equality(left, right []*ast.Expr) *ast.Expr {
	for attempt := 0; attempt < 8 && len(left) > 0 && len(right) > 0; attempt++ {
		a, b := pick(g, left), pick(g, right)
		if a.Kind == b.Kind || attempt >= 5 || catalog.Numeric.Has(a.Kind) && catalog.Numeric.Has(b.Kind) {
			if e := g.named("=", a, b); e != nil {
				return e
			}
		}
	}
	return nil
}

// sharedNames returns the names that USING can take, and whether a natural join would
// compare only those.
func (g *Generator) sharedNames(left, right *source) (names []string, all bool) {
	equals := g.Profile.Catalog.Named("=")
	all = true
	for _, a := range left.columns {
		for _, b := range right.columns {
			if a.Text != b.Text {
				continue
			}
			if left.node.Left == nil && right.node.Left == nil && (a.Kind == b.Kind || g.dynamic) && g.Profile.Signature(equals, a.Kind, b.Kind) != nil {
				names = append(names, a.Text)
			} else {
				all = false
			}
		}
	}
	return names, all
}
