package oracle

import (
	"context"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// norec counts the rows that a WHERE clause keeps, and then those for which the same
// predicate is true in the select list, where an optimizer can do little with it.
var norec = &Oracle{
	Name: "norec", Share: 18, fits: plain, claim: counts,
	search: func(ctx context.Context, r *Round, o *Oracle) error {
		s := r.Gen.Counted()
		if s == nil {
			return nil
		}
		return r.run(ctx, batch{
			subject: s, next: r.filtered(o, s), script: counts, detailed: true,
			judge: func(_ *ast.Case, _ session.Result, results []session.Result) verdict {
				kept, err := strconv.Atoi(results[0].Cell)
				if err != nil {
					kept = unmeasured
				}
				return verdict{results[0].Digest == results[1].Digest, kept}
			},
		})
	},
}

func counts(script []string, p *ast.Printer, c *ast.Case) []string {
	q := c.Query
	p.With(q)
	p.Text("SELECT COUNT(*)")
	p.From(q)
	p.Condition("WHERE ", q.Where)
	script = append(script, p.Take())

	p.With(q)
	p.Text("SELECT COUNT(CASE WHEN ")
	p.Expr(q.Where)
	p.Text(" THEN 1 END)")
	p.From(q)
	return append(script, p.Take())
}
