// Package sound decides whether a case has exactly one right answer.
//
// The generator makes only such cases, and the reducer asks after every edit, so
// that neither can arrive at a false alarm. On the way it resolves each column and
// refreshes what the tree says of it, since an edit may have changed its source.
package sound

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
)

// Rules is what soundness depends on in a dialect.
type Rules struct {
	Traits ast.Traits
	// ResultKind gives the kind of a call. It is asked only if Traits.Typed.
	ResultKind func(call *ast.Expr) (catalog.Kind, bool)
}

// Verdict is what Check found.
type Verdict struct {
	// Resolves is set if the case is well formed, and every name in it refers to something.
	Resolves bool
	// Determined is set if, besides, no result is a matter of chance.
	Determined bool
}

// Check examines a case.
func (r Rules) Check(c *ast.Case) Verdict {
	k := checker{Rules: r, model: schema.Model{Traits: r.Traits}, Verdict: Verdict{Resolves: true, Determined: true}}
	for _, s := range c.Setup {
		k.statement(s)
	}
	if c.Query != nil && k.Resolves {
		k.outermost = c.Query
		k.query(c.Query, nil)
	}
	for _, s := range c.Change {
		k.statement(s)
	}
	k.Determined = k.Determined && k.Resolves
	return k.Verdict
}

type checker struct {
	Rules
	Verdict

	model     schema.Model
	outermost *ast.Select
}

func (k *checker) need(resolves bool) bool {
	k.Resolves = k.Resolves && resolves
	return resolves
}

func (k *checker) require(determined bool) { k.Determined = k.Determined && determined }

func (k *checker) statement(s *ast.Statement) {
	if s.Table == "" || !k.Resolves {
		return
	}
	t := k.model.Table(s.Table)
	creates := s.Is(catalog.CreateTable) || s.Is(catalog.CreateView)
	if !k.need(creates == (t == nil)) {
		return
	}
	if s.Query != nil {
		k.query(s.Query, nil)
		k.need(creates || len(s.Query.Items) == len(s.Names))
	}
	for _, row := range s.Rows {
		k.need(len(row) == len(s.Names))
	}
	for _, name := range s.Names {
		k.need(creates || t.Column(name) != nil || t.Marker == name)
	}
	if !k.Resolves {
		return
	}
	k.model.Apply(s)
	columns := k.model.Table(s.Table).Columns
	own := &scope{relations: []relation{{"", columns}, {s.Table, columns}}}
	for _, e := range s.Exprs() {
		k.expr(e, own, false)
	}
	for _, row := range s.Rows {
		for i, e := range row {
			k.stored(t, t.Column(s.Names[i]), e)
		}
	}
}

// stored checks a write where types are loose. It must keep an exact column exact, and must
// not leave it to the DBMS to make up a value in place of NULL: what stands in for a missing
// date, for one, may itself count as NULL.
func (k *checker) stored(t *schema.Table, c *schema.Column, e *ast.Expr) {
	if c == nil || k.Traits.Typed {
		return
	}
	sameKind := e.Kind == c.Ref.Kind || catalog.Whole.Has(e.Kind) && catalog.Whole.Has(c.Ref.Kind)
	k.require(!e.IsNull() || !t.Requires(c))
	k.require(!c.Ref.Exact && !catalog.Temporal.Has(c.Ref.Kind) || e.IsNull() || e.Op == ast.Literal && sameKind)
}
