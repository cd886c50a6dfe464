package triage

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// steering keeps the search away from one known bug, by as much as the bug wastes.
type steering struct {
	// needs holds what the bug's question has, its set-up left out.
	needs cause
	// price is what one more case costs, in checks.
	price float64
	// tried counts the checks that had all of needs and ran, and hits the bug's cases.
	tried, hits atomic.Int64
}

func newSteering(kind reproducer.Kind, c *ast.Case) *steering {
	question := ast.Case{Query: c.Query, Change: c.Change}
	s := &steering{price: 200}
	if kind == reproducer.Crash || kind == reproducer.Hang {
		s.price = 50_000
	}
	features := question.Features()
	if s.needs = causeOf(features); len(s.needs) == 0 { // glue is then all there is to go by
		for _, feature := range features {
			s.needs = append(s.needs, traitOf(feature))
		}
	}
	return s
}

// Avoider returns a test of whether a case should be skipped as too like a known bug. A few
// such cases always run, since another bug may hide behind the same features.
func (in *Inbox) Avoider(r *rand.Rand) func(*ast.Case) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	var known []*steering
	for _, e := range in.entries {
		if e.steering != nil && !in.Baseline && len(e.steering.needs) > 0 {
			known = append(known, e.steering)
		}
	}
	var has []trait
	collect := func(feature string) { has = append(has, traitOf(feature)) }
	return func(c *ast.Case) bool {
		if len(known) == 0 {
			return false
		}
		has = has[:0]
		c.EachFeature(collect)
		for _, s := range known {
			if slices.ContainsFunc(s.needs, func(t trait) bool { return !slices.Contains(has, t) }) {
				continue
			}
			waste := s.price * float64(s.hits.Load()) / float64(s.tried.Load()+100)
			if r.Float64() > max(1/(1+waste), 4/s.price) {
				return true
			}
			s.tried.Add(1)
		}
		return false
	}
}
