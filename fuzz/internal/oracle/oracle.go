// Package oracle holds the ways to tell that a result is wrong without knowing the
// right one. Each oracle is one file: it searches a database for a disagreement, and
// states the claim of a case as statements that anybody can run.
package oracle

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// Oracle is one way to check results.
type Oracle struct {
	Name string
	// Share is its part of the search before anything is known of what pays.
	Share float32

	// needs lists the features without which it switches itself off.
	needs []catalog.ID
	// search runs one batch of checks.
	search func(ctx context.Context, r *Round, o *Oracle) error
	// fits reports whether the claim holds, on a correct DBMS, for a case of this shape.
	fits func(c *ast.Case) bool
	// claim appends the statements whose first and last must return the same rows.
	claim func(script []string, p *ast.Printer, c *ast.Case) []string
}

// All lists the oracles, the plainest first.
var All = []*Oracle{tlpWhere, norec, tlpDistinct, tlpGroupBy, tlpHaving, tlpAggregate, eet, dqe, plan}

// Named returns the oracle with that name, or nil.
func Named(name string) *Oracle {
	if i := slices.IndexFunc(All, func(o *Oracle) bool { return o.Name == name }); i >= 0 {
		return All[i]
	}
	return nil
}

// Usable reports whether a dialect has what the oracle needs.
func (o *Oracle) Usable(p *learn.Profile) bool {
	return !slices.ContainsFunc(o.needs, func(id catalog.ID) bool { return !p.Has(id) })
}

// Search runs one batch of checks on the round's database.
func (o *Oracle) Search(ctx context.Context, r *Round) error { return o.search(ctx, r, o) }

// Claim returns the rule and the statements that a case stands for. It reports false if
// the case's shape doesn't suit its oracle. A case without an oracle claims only that
// its statements don't fail.
func Claim(p *ast.Printer, c *ast.Case) (reproducer.Rule, []string, bool) {
	o := Named(c.Oracle)
	switch {
	case o != nil && !o.fits(c):
		return "", nil, false
	case o != nil && len(c.Change) > 0:
		return reproducer.SameRowsAcross, o.claim(nil, p, c), true
	case o != nil:
		return reproducer.SameRows, o.claim(nil, p, c), true
	}
	var script []string
	for _, s := range c.Change {
		script = p.Script(script, s)
	}
	if c.Query != nil {
		script = query(script, p, c.Query)
	}
	return reproducer.NoFailure, script, len(script) > 0
}

func query(script []string, p *ast.Printer, q *ast.Select) []string {
	p.Select(q)
	return append(script, p.Take())
}
