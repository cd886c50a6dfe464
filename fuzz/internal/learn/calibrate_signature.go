package learn

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

const (
	stintSize = 1600
	batchSize = 64
	// fatalLimit is how many lost connections one entry's signatures may cost.
	fatalLimit = 3
)

type domains = [catalog.MaxHoles]value.Domain

// trial is one signature on its way to a verdict.
type trial struct {
	Signature

	why *refusal
	// searching is set if it compiles but fails on some operands.
	searching bool
}

func (c *Calibrator) trySignatures(ctx context.Context) error {
	if err := c.createSamples(ctx); err != nil {
		return err
	}
	profile := c.l.Profile()
	c.bareConditions = profile.Traits.BareConditions
	converts := profile.signatures[c.next].Converts
	for tried := 0; tried < stintSize; {
		var batch []*trial
		end := c.next
		for ; end < len(profile.signatures) && len(batch) < batchSize && profile.signatures[end].Converts == converts; end++ {
			if t := c.newTrial(profile, profile.signatures[end]); t != nil {
				batch = append(batch, t)
			}
		}
		if end == c.next {
			return nil
		}
		if err := c.tryBatch(ctx, batch, profile.Has(catalog.DynamicTyping)); err != nil {
			return err
		}
		c.record(batch...)
		c.next, tried = end, tried+len(batch)
	}
	return nil
}

// newTrial returns nil for a signature that needs no probe.
func (c *Calibrator) newTrial(profile *Profile, s *Signature) *trial {
	t := &trial{Signature: *s}
	t.Domains = domains{}
	switch {
	case c.again && profile.Weight(s.Feature) > 0:
		return nil
	case c.fatal[Feature(s.Form.ID)] >= fatalLimit || c.fatal[s.Feature] > 0:
		t.why = &refusal{message: "it crashed or hung the DBMS"}
	case s.Kinds&^c.sampleKinds() != 0:
		t.why = &refusal{message: "the dialect lacks the type of an operand"}
	case s.Converts && !profile.Has(s.Form.ID):
		t.why = &refusal{}
	default:
		return t
	}
	c.record(t)
	return nil
}

// tryBatch runs each signature on any values. One that fails there either doesn't
// compile, which a run on no rows shows, or has domains, which are then searched for.
func (c *Calibrator) tryBatch(ctx context.Context, batch []*trial, dynamic bool) error {
	var failed []*trial
	err := c.probe(ctx, batch, c.onSamples, func(t *trial, q *ast.Select, r session.Result) {
		if r.Err == nil {
			c.readResultKind(t, r.Type, dynamic)
			return
		}
		c.refuse(t, q, r.Err.Message)
		failed = append(failed, t)
	})
	if err != nil {
		return err
	}
	err = c.probe(ctx, failed, c.onNoRows, func(t *trial, _ *ast.Select, r session.Result) {
		// A declared signature that compiles works on some values, even if no domain
		// describes them. The real checks will say how often.
		if t.searching = r.Err == nil; t.searching && !t.Converts {
			t.why = nil
			c.readResultKind(t, r.Type, dynamic)
		}
	})
	for _, t := range batch {
		if err == nil && t.searching {
			err = c.searchDomains(ctx, t, dynamic)
		}
	}
	if err != nil {
		return err
	}
	return c.tryMeanings(ctx, batch)
}

// probe runs one query for each trial.
func (c *Calibrator) probe(ctx context.Context, trials []*trial, query func(*Signature) *ast.Select,
	judge func(*trial, *ast.Select, session.Result),
) error {
	if len(trials) == 0 {
		return nil
	}
	queries := make([]*ast.Select, len(trials))
	for i, t := range trials {
		queries[i] = query(&t.Signature)
	}
	results, err := c.s.Query(ctx, queries...)
	if err != nil {
		if len(results) < len(trials) && ctx.Err() == nil {
			culprit := trials[len(results)]
			c.fatal[Feature(culprit.Form.ID)]++
			c.fatal[culprit.Feature]++
		}
		return err
	}
	for i, t := range trials {
		judge(t, queries[i], results[i])
	}
	return nil
}

// readResultKind replaces the catalog's guess by what the DBMS says.
func (c *Calibrator) readResultKind(t *trial, typeName string, dynamic bool) {
	kind, known := c.kindOf[typeName]
	switch {
	case dynamic || typeName == "" || t.Form.Predicate() || t.Form.Family == catalog.Collation:
	case known:
		t.Result = kind
	case t.Converts:
		t.why = &refusal{message: "its result has a type that the catalog lacks"}
	}
}

// searchDomains finds narrow domains that work, and then widens each in turn.
func (c *Calibrator) searchDomains(ctx context.Context, t *trial, dynamic bool) error {
	works := func(d domains) (ok bool, err error) {
		attempt := &trial{Signature: t.Signature}
		attempt.Domains = d
		err = c.probe(ctx, []*trial{attempt}, c.onSamples, func(_ *trial, _ *ast.Select, r session.Result) {
			if ok = r.Err == nil; ok {
				t.Domains, t.why = d, nil
				c.readResultKind(t, r.Type, dynamic)
			}
		})
		return ok, err
	}
	found := false
	for _, d := range narrowest(&t.Signature) {
		var err error
		if found, err = works(d); err != nil {
			return err
		} else if found {
			break
		}
	}
	for i := 0; found && i < len(t.Form.Holes); i++ {
		for _, wider := range value.Domains(t.Args[i]) {
			d := t.Domains
			if wider == d[i] || t.Args[i] == catalog.String && wider != value.Any {
				break
			}
			d[i] = wider
			if ok, err := works(d); err != nil {
				return err
			} else if ok {
				break
			}
		}
	}
	return nil
}

// narrowest lists the assignments of narrow domains that a search starts from.
func narrowest(s *Signature) []domains {
	var starts []domains
	add := func(number, text value.Domain) {
		var d domains
		for i, hole := range s.Form.Holes {
			switch {
			case hole.Shape != catalog.Expression:
			case catalog.Numeric.Has(s.Args[i]):
				d[i] = number
			case s.Args[i] == catalog.String:
				d[i] = text
			}
		}
		if d != (domains{}) && !slices.Contains(starts, d) {
			starts = append(starts, d)
		}
	}
	for _, text := range value.Domains(catalog.String)[1:] {
		add(value.Digit, text)
	}
	add(value.Unit, value.Letters)
	return starts
}

func (c *Calibrator) record(trials ...*trial) {
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	for _, t := range trials {
		c.l.settle(t.Feature, t.why == nil)
		c.l.settle(t.Unguarded(), t.why == nil)
		if t.why == nil {
			learned := t.Signature
			c.l.signatures[c.l.byKey[signatureKey{t.Form.ID, t.Args}]] = &learned
		} else if _, explained := c.l.refusals[t.Form.ID]; !explained && !t.Converts {
			c.l.explain(t.Form.ID, t.why)
		}
	}
}
