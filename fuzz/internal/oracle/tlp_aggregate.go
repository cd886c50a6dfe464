package oracle

import (
	"context"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// tlpAggregate computes an aggregate over each part, and merges the three results.
var tlpAggregate = &Oracle{
	Name: "tlp-aggregate", Share: 6, needs: []catalog.ID{catalog.UnionAll, catalog.DerivedTable},
	search: func(ctx context.Context, r *Round, o *Oracle) error {
		s := r.Gen.Total()
		if s == nil {
			return nil
		}
		return r.run(ctx, batch{
			subject: s, next: r.filtered(o, s), script: merged,
			judge: func(_ *ast.Case, whole session.Result, results []session.Result) verdict {
				return verdict{whole.Digest == results[0].Digest, unmeasured}
			},
		})
	},
	fits: func(c *ast.Case) bool {
		if !filters(c) || len(c.Query.Items) != 1 {
			return false
		}
		e := c.Query.Items[0].Expr
		return e.Is(catalog.Aggregate) && e.Form.Merge != ""
	},
	claim: func(script []string, p *ast.Printer, c *ast.Case) []string {
		return merged(partition{}.whole(script, p, c.Query), p, c)
	},
}

func merged(script []string, p *ast.Printer, c *ast.Case) []string {
	p.With(c.Query)
	p.Text("SELECT ", c.Query.Items[0].Expr.Form.Merge, "(part) FROM (")
	partition{}.parts(p, c.Query, false, " AS part")
	p.Text(") parts")
	return append(script, p.Take())
}
