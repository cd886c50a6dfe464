package oracle

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// plan runs queries before and after a change that can alter only their plans: indexes
// made or dropped, statistics gathered, or an optimizer setting of the preset.
var plan = &Oracle{
	Name: "plan", Share: 9, search: searchPlans,
	fits: func(c *ast.Case) bool {
		return c.Query != nil && len(c.Change) > 0 && !slices.ContainsFunc(c.Change, func(s *ast.Statement) bool {
			return s.Verb != nil && s.Verb.Class != catalog.Upkeep &&
				!s.Is(catalog.CreateIndex) && !s.Is(catalog.DropIndex) && !s.Is(catalog.DropIndexOn)
		})
	},
	claim: func(script []string, p *ast.Printer, c *ast.Case) []string {
		script = query(script, p, c.Query)
		for _, s := range c.Change {
			script = p.Script(script, s)
		}
		return query(script, p, c.Query)
	},
}

func searchPlans(ctx context.Context, r *Round, o *Oracle) error {
	r.generate(32, func() (ast.Case, bool) {
		q := r.Gen.Query()
		return ast.Case{Oracle: o.Name, Query: q}, q != nil
	})
	for _, c := range r.checks {
		r.statements = query(r.statements, &r.Session.Printer, c.Query)
	}
	var setting ast.Case
	queries := session.Batch{Statements: r.statements, Case: func(i int) ast.Case {
		return ast.Case{Query: r.checks[i].Query, Change: setting.Change, Undo: setting.Undo}
	}}
	before, err := r.Session.Run(ctx, queries)
	if err != nil {
		return err
	}
	before = slices.Clone(before)
	history := r.Session.History
	if setting, err = r.changePlans(ctx); err != nil {
		return err
	}
	change := slices.Concat(r.Session.History[len(history):], setting.Change)
	if len(change) == 0 {
		return nil
	}
	after, err := r.Session.Run(ctx, queries)
	var failed []*ast.Case
	for i := range after {
		if c := &r.checks[i]; r.valid(c, before[i], after[i]) && before[i].Digest != after[i].Digest {
			c.Setup, c.Change, c.Undo = history, change, setting.Undo
			failed = append(failed, &c.Case)
		}
	}
	r.report(failed)
	if err == nil && setting.Undo != "" {
		_, err = r.set(ctx, setting.Undo)
	}
	return err
}

// changePlans changes the database for good, or else the session; then it returns that
// change and its undoing.
func (r *Round) changePlans(ctx context.Context) (ast.Case, error) {
	g, model := r.Gen, &r.Session.Model
	var steps []func() *ast.Statement
	switch n := g.Rand.IntN(4); {
	case len(r.Settings) > 0 && g.Rand.IntN(2) == 0:
		setting := r.Settings[g.Rand.IntN(len(r.Settings))]
		if ok, err := r.set(ctx, setting.Set); !ok {
			return ast.Case{}, err
		}
		return ast.Case{Change: []*ast.Statement{{Text: setting.Set}}, Undo: setting.Reset}, nil
	case n == 0:
		for _, t := range model.Tables {
			steps = append(steps, func() *ast.Statement { return g.Upkeep(t) })
		}
	case len(model.Indexes) > n+1:
		for _, index := range model.Indexes {
			steps = append(steps, func() *ast.Statement { return g.DropIndex(index) })
		}
	default:
		steps = slices.Repeat([]func() *ast.Statement{g.CreateIndex}, 3)
	}
	for _, step := range steps {
		if _, err := r.Apply(ctx, step()); err != nil {
			return ast.Case{}, err
		}
	}
	return ast.Case{}, nil
}

// set runs a statement that changes the session, and so stays out of the history.
func (r *Round) set(ctx context.Context, statement string) (bool, error) {
	results, err := r.Session.Run(ctx, session.Batch{
		Statements: []string{statement},
		Case:       func(int) ast.Case { return ast.Case{Change: []*ast.Statement{{Text: statement}}} },
	})
	return err == nil && results[0].Err == nil, err
}
