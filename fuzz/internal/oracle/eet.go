package oracle

import (
	"context"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// eet replaces expressions anywhere in a query by equivalent ones. That reaches ON
// clauses, subqueries, select lists and views, which no partition touches.
var eet = &Oracle{
	Name: "eet", Share: 14, needs: []catalog.ID{catalog.DerivedTable},
	search: func(ctx context.Context, r *Round, o *Oracle) error {
		r.Gen.Rewriting = true
		defer func() { r.Gen.Rewriting = false }()
		views := rewrittenViews(r.Session.History)
		return r.run(ctx, batch{
			judge: agreeing,
			next: func() (ast.Case, bool) {
				q := r.Gen.Query()
				return ast.Case{Oracle: o.Name, Query: q}, q != nil && rewrites(q, views)
			},
			script: func(script []string, p *ast.Printer, c *ast.Case) []string {
				return bothForms(script, p, c.Query, views)
			},
		})
	},
	fits: func(c *ast.Case) bool {
		return c.Query != nil && len(c.Change) == 0 && rewrites(c.Query, rewrittenViews(c.Setup))
	},
	claim: func(script []string, p *ast.Printer, c *ast.Case) []string {
		return bothForms(script, p, c.Query, rewrittenViews(c.Setup))
	},
}

func bothForms(script []string, p *ast.Printer, q *ast.Select, views []*ast.Statement) []string {
	script = query(script, p, q)
	p.Rewritten, p.Views = true, views
	script = query(script, p, q)
	p.Rewritten, p.Views = false, nil
	return script
}

func rewrittenViews(setup []*ast.Statement) []*ast.Statement {
	var views []*ast.Statement
	for _, s := range setup {
		if s.Is(catalog.CreateView) && rewrites(s.Query, views) {
			views = append(views, s)
		}
	}
	return views
}

// rewrites reports whether a query holds a rewrite, or reads one of the views.
func rewrites(q *ast.Select, views []*ast.Statement) bool {
	found := false
	ast.Visitor{
		Expr: func(e **ast.Expr) { found = found || (*e).Op == ast.Rewrite },
		Source: func(s **ast.Source) {
			for _, view := range views {
				found = found || view.Table == (*s).Table
			}
		},
	}.WalkSelect(q)
	return found
}
