package oracle

import (
	"context"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

// Build fills the round's empty database. It reports false if no table could be made.
func (r *Round) Build(ctx context.Context) (bool, error) {
	g, model := r.Gen, &r.Session.Model
	for _, setting := range g.Profile.Entries(catalog.Session).Choices {
		if _, err := r.Apply(ctx, g.Setting(setting)); err != nil {
			return false, err
		}
	}
	for want, attempts := 2+g.Rand.IntN(3), 0; len(model.Tables) < want && attempts < 30; attempts++ {
		if ok, err := r.Apply(ctx, g.CreateTable()); err != nil {
			return false, err
		} else if ok {
			if err := r.fill(ctx, model.Tables[len(model.Tables)-1]); err != nil {
				return false, err
			}
		}
	}
	if len(model.Tables) == 0 {
		return false, nil
	}
	for range g.Rand.IntN(2 * len(model.Tables)) {
		if _, err := r.Apply(ctx, g.CreateIndex()); err != nil {
			return false, err
		}
	}
	for _, t := range model.Tables {
		if g.Rand.IntN(3) == 0 {
			if _, err := r.Apply(ctx, g.Upkeep(t)); err != nil {
				return false, err
			}
		}
	}
	for want, attempts := len(model.Tables)+g.Rand.IntN(3), 0; len(model.Tables) < want && attempts < 6; attempts++ {
		if err := r.addView(ctx); err != nil {
			return false, err
		}
	}
	return true, nil
}

// fill gives a table a few rows; now and then none, or enough to change the plan.
func (r *Round) fill(ctx context.Context, t *schema.Table) error {
	g := r.Gen
	want := 3 + g.Rand.IntN(4)
	switch n := g.Rand.IntN(100); {
	case n < 5:
		want = 0
	case n < 10:
		want = 1
	case n < 14:
		want = 40 + g.Rand.IntN(200)
	}
	if g.Rand.IntN(5) == 0 { // an index that the rows then go into
		if _, err := r.Apply(ctx, g.CreateIndex()); err != nil {
			return err
		}
	}
	// A table that refuses every row must not use up the attempts of the features of INSERT.
	const patience = 5
	for attempts, refused := 0, 0; t.Rows < want && attempts < 10+want/4 && refused < patience; attempts++ {
		ok, err := r.Apply(ctx, g.Insert(t, min(want-t.Rows, 60)))
		if err != nil {
			return err
		}
		if refused++; ok {
			refused = 0
		}
	}
	return nil
}

// addView tries the view's query first. One that fails would fail every check that reads
// it, and most empty ones would waste theirs.
func (r *Round) addView(ctx context.Context) error {
	g := r.Gen
	g.Take()
	g.Rewriting = true
	view := g.CreateView()
	g.Rewriting = false
	if view == nil || r.Avoid(&ast.Case{Query: view.Query}) {
		g.Take()
		return nil
	}
	results, err := r.Session.Query(ctx, view.Query)
	if err != nil {
		return err
	}
	if results[0].Err != nil || results[0].Count == 0 && g.Rand.IntN(5) > 0 {
		r.Evidence.Query(g.Take(), results[0].Err == nil)
		return nil
	}
	_, err = r.Apply(ctx, view)
	return err
}

// Change alters the database a little, between checks.
func (r *Round) Change(ctx context.Context) error {
	r.Gen.Take()
	for _, s := range r.Gen.Change() {
		if ok, err := r.Apply(ctx, s); !ok {
			return err
		}
	}
	return nil
}
