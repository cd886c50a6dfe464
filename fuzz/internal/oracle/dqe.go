package oracle

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// dqe checks that SELECT, UPDATE and DELETE with one predicate touch the same rows.
// UPDATE sets a marker column that nothing else reads. Each check is rolled back.
var dqe = &Oracle{
	Name: "dqe", Share: 6, needs: []catalog.ID{catalog.Rollback, catalog.Update, catalog.Delete},
	search: searchTouched, fits: touches, claim: touched,
}

func searchTouched(ctx context.Context, r *Round, o *Oracle) error {
	s := r.Gen.Marked()
	if s == nil {
		return nil
	}
	one := [][]*ast.Expr{{{Kind: catalog.Int, Text: "1"}}}
	changes := []*ast.Statement{
		{Verb: catalog.Update.Entry(), Table: s.Table.Name, Names: []string{s.Table.Marker}, Rows: one},
		{Verb: catalog.Delete.Entry(), Table: s.Table.Name},
	}
	filtered := r.filtered(o, s)
	return r.run(ctx, batch{
		subject: s,
		next: func() (ast.Case, bool) {
			c, _ := filtered()
			c.Change = changes[r.Gen.Rand.IntN(2):][:1]
			return c, true
		},
		script: func(script []string, p *ast.Printer, c *ast.Case) []string {
			return append(touched(append(script, "BEGIN"), p, c), "ROLLBACK")
		},
		judge: func(c *ast.Case, whole session.Result, results []session.Result) verdict {
			v := agreeing(c, whole, results[1:len(results)-1])
			v.kept = results[1].Count // or the rest, which is as informative
			return v
		},
	})
}

func touches(c *ast.Case) bool {
	if len(c.Change) != 1 || !plain(&ast.Case{Query: c.Query}) || len(c.Query.From) != 1 {
		return false
	}
	change, source := c.Change[0], c.Query.From[0]
	if source.Table != change.Table || source.Alias != change.Table {
		return false
	}
	// The items must not depend on what the statement changes.
	if slices.ContainsFunc(c.Query.Items, func(item *ast.Item) bool { return item.Expr.Op != ast.Column && item.Expr.Op != ast.Literal }) {
		return false
	}
	if change.Is(catalog.Update) {
		return change.Rows[0][0].Op == ast.Literal && !change.Rows[0][0].IsNull()
	}
	return change.Is(catalog.Delete)
}

func touched(script []string, p *ast.Printer, c *ast.Case) []string {
	q, change := c.Query, *c.Change[0]
	change.Where = q.Where
	head := func() {
		p.Text("SELECT ")
		p.List(q)
		p.From(q)
	}
	head()
	if change.Is(catalog.Update) {
		p.Condition("WHERE ", q.Where)
	} else {
		p.Clause("WHERE CASE WHEN ")
		p.Expr(q.Where)
		p.Text(" THEN 1 ELSE 0 END = 0")
	}
	script = p.Script(append(script, p.Take()), &change)
	head()
	if change.Is(catalog.Update) {
		p.Clause("WHERE " + change.Names[0] + " IS NOT NULL")
	}
	return append(script, p.Take())
}
