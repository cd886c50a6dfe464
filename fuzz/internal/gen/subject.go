package gen

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

// Subject is a query that many predicates are tried on. Its own result is fetched once.
type Subject struct {
	Query *ast.Select
	// Product bounds the rows of its FROM clause.
	Product int
	// Table is set if the query reads just one table, which has a marker.
	Table *schema.Table

	rows, groups *scope
	names        names
}

// subject generates a FROM clause, and has items fill in the rest. It returns nil if either fails.
func (g *Generator) subject(items func(s *Subject) bool) *Subject {
	g.names = names{}
	s := &Subject{Query: &ast.Select{}}
	g.use(catalog.Select)
	if s.rows, s.Product = g.from(s.Query, nil, RowBudget, 0); s.rows == nil || !items(s) {
		return nil
	}
	s.names = g.names
	return s
}

// Rows generates a subject that returns columns and values computed from them.
func (g *Generator) Rows() *Subject {
	return g.subject(func(s *Subject) bool {
		for n := 1 + g.Rand.IntN(3); n > 0; n-- {
			if g.chance(0.06) {
				addItem(s.Query, g.computed(s.rows, min(g.depth, 2)), false)
			} else {
				addItem(s.Query, g.anyColumn(s.rows), false)
			}
		}
		return true
	})
}

// Counted generates a subject of which only the number of rows matters.
func (g *Generator) Counted() *Subject {
	return g.subject(func(s *Subject) bool {
		addItem(s.Query, g.integer(1), false)
		return true
	})
}

// Distinct generates a subject with SELECT DISTINCT.
func (g *Generator) Distinct() *Subject {
	return g.subject(func(s *Subject) bool {
		for n := 1 + g.Rand.IntN(3); n > 0; n-- {
			if e := g.key(s.rows, g.chance(0.2)); e != nil {
				addItem(s.Query, e, false)
			}
		}
		s.Query.Distinct = true
		g.use(catalog.Distinct)
		return len(s.Query.Items) > 0
	})
}

// Keys generates a subject that returns the keys of its groups.
func (g *Generator) Keys() *Subject {
	return g.subject(func(s *Subject) bool { return g.addKeys(s.Query, s.rows, want{}) != nil })
}

// Groups generates a subject that returns keys and aggregates.
func (g *Generator) Groups() *Subject {
	return g.subject(func(s *Subject) bool {
		if s.groups = g.addKeys(s.Query, s.rows, want{}); s.groups == nil {
			return false
		}
		g.addAggregates(s.Query, s.rows)
		if g.chance(0.2) {
			s.Query.Where = g.condition(s.rows, 1)
		}
		return true
	})
}

// Total generates a subject that returns one aggregate which can be computed in parts.
func (g *Generator) Total() *Subject {
	return g.subject(func(s *Subject) bool {
		e := g.aggregate(s.rows, catalog.Aggregate)
		if e == nil || e.Form.Merge == "" {
			return false
		}
		addItem(s.Query, e, false)
		return true
	})
}

// Marked generates a subject that returns all of a table with a marker.
func (g *Generator) Marked() *Subject {
	t := pickWhere(g, g.model.Tables, func(t *schema.Table) bool { return t.Marker != "" && t.Rows > 0 })
	if t == nil {
		return nil
	}
	s := &Subject{Query: &ast.Select{From: []*ast.Source{{Table: t.Name, Alias: t.Name}}}, Product: t.Rows, Table: t}
	s.rows, s.names = g.target(t), g.names
	for _, c := range s.rows.columns {
		addItem(s.Query, c, false)
	}
	return s
}

// Where generates a predicate on a subject's rows.
func (g *Generator) Where(s *Subject) *ast.Expr {
	g.names, s.rows.said = s.names, nil
	return g.condition(s.rows, g.depth)
}

// Having generates a predicate on the groups of a subject that Groups made.
func (g *Generator) Having(s *Subject) *ast.Expr {
	g.names, s.groups.said = s.names, nil
	g.use(catalog.Having)
	return g.condition(s.groups, g.depth)
}
