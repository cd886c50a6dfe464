package oracle

import (
	"context"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// partition is what the TLP oracles share. A predicate is true, false or NULL for each
// row, so the three queries that keep each of those make up the query without it.
type partition struct {
	// having says that the predicate is HAVING's and not WHERE's.
	having bool
	// distinct says that a row may be in several parts, and counts once.
	distinct bool
}

// whole appends the query without its predicate.
func (t partition) whole(script []string, p *ast.Printer, q *ast.Select) []string {
	whole := *q
	if t.having {
		whole.Having = nil
	} else {
		whole.Where = nil
	}
	return query(script, p, &whole)
}

// parts prints the three parts. Marked starts each row with 1 if the predicate kept it
// and else with 0, which tells for free whether the check was informative.
func (t partition) parts(p *ast.Printer, q *ast.Select, marked bool, alias string) {
	lines := p.Lines
	var head, operand ast.Span
	for i := range 3 {
		switch {
		case i > 0 && t.distinct:
			p.Clause("UNION ")
		case i > 0:
			p.Clause("UNION ALL ")
		}
		p.Lines = false
		p.Text("SELECT ")
		if marked {
			p.Text([]string{"1, ", "0, ", "0, "}[i])
		}
		p.Once(&head, func() {
			p.List(q)
			p.Text(alias)
			p.From(q)
		})
		if t.having {
			p.Condition("WHERE ", q.Where)
			p.GroupBy(q)
			truth(p, "HAVING ", q.Having, &operand, i)
		} else {
			truth(p, "WHERE ", q.Where, &operand, i)
			p.GroupBy(q)
		}
		p.Lines = lines
	}
}

// truth prints the clause that keeps the rows for which a predicate is true (0), false
// (1) or NULL (2).
func truth(p *ast.Printer, keyword string, predicate *ast.Expr, printed *ast.Span, value int) {
	operand := func() { p.Operand(predicate) }
	p.Clause(keyword)
	switch {
	case value == 0:
		p.Expr(predicate)
	case value == 1:
		p.Text("NOT ")
		p.Once(printed, operand)
	case p.BareConditions:
		p.Text("CASE WHEN ")
		operand()
		p.Text(" THEN 1 WHEN NOT ")
		operand()
		p.Text(" THEN 1 ELSE 0 END = 0")
	default:
		p.Once(printed, operand)
		p.Text(" IS NULL")
	}
}

func (t partition) claim(script []string, p *ast.Printer, c *ast.Case) []string {
	script = t.whole(script, p, c.Query)
	p.With(c.Query)
	t.parts(p, c.Query, false, "")
	return append(script, p.Take())
}

// search compares the parts of many predicates with one result of the whole.
func (t partition) search(subject func(*gen.Generator) *gen.Subject) func(context.Context, *Round, *Oracle) error {
	return func(ctx context.Context, r *Round, o *Oracle) error {
		s := subject(r.Gen)
		if s == nil {
			return nil
		}
		next := r.filtered(o, s)
		if t.having {
			next = func() (ast.Case, bool) {
				q := *s.Query
				q.Having = r.Gen.Having(s)
				return ast.Case{Oracle: o.Name, Query: &q}, true
			}
		}
		return r.run(ctx, batch{
			subject: s, next: next, marked: !t.distinct,
			script: func(script []string, p *ast.Printer, c *ast.Case) []string {
				p.With(c.Query)
				t.parts(p, c.Query, !t.distinct, "")
				return append(script, p.Take())
			},
			judge: func(_ *ast.Case, whole session.Result, results []session.Result) verdict {
				v := verdict{whole.Digest == results[0].Digest, results[0].Kept}
				if t.distinct {
					v.kept = unmeasured
				}
				return v
			},
		})
	}
}

// filters reports whether a case is a query with a WHERE clause that it can be split by.
func filters(c *ast.Case) bool {
	return c.Query != nil && len(c.Change) == 0 && c.Query.RowWise() && c.Query.Where != nil && c.Query.Having == nil
}

// plain reports whether a case filters rows and does nothing else with them.
func plain(c *ast.Case) bool { return filters(c) && !c.Query.Distinct && !c.Query.Grouped() }
