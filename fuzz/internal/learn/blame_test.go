package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// BenchmarkBlame compares three ways to lay failures on features whose true risks are known.
// Of 300 features, 15 fail half of the time and the rest never. A query holds eight, and
// each way may send 20,000 queries.
func BenchmarkBlame(b *testing.B) {
	const features, culprits, width, budget = 300, 15, 8, 20_000
	type way func(l *Learner, e *Evidence, query, failing []Feature) (sent int)
	for name, record := range map[string]way{
		"all": func(l *Learner, _ *Evidence, query, failing []Feature) int {
			for _, f := range query {
				l.records[f].tries++
				l.records[f].failures += min(float32(len(failing)), 1)
			}
			return 1
		},
		// Halving the query until one feature is left takes three more, and is never wrong.
		"retry": func(l *Learner, _ *Evidence, query, failing []Feature) int {
			for _, f := range query {
				l.records[f].tries++
			}
			if len(failing) == 0 {
				return 1
			}
			l.records[failing[0]].failures++
			return 4
		},
		"fit": func(_ *Learner, e *Evidence, query, failing []Feature) int {
			e.Query(query, len(failing) == 0)
			return 1
		},
	} {
		b.Run(name, func(b *testing.B) {
			l, r, checks := accepting(), rand.New(rand.NewPCG(1, 0)), 0
			var e Evidence
			e.Use(l.Profile())
			for sent := 0; sent < budget; checks++ {
				var query []Feature
				for _, f := range r.Perm(features)[:width] {
					query = append(query, Feature(f))
				}
				failing := slices.DeleteFunc(slices.Clone(query), func(f Feature) bool { return f >= culprits || r.IntN(2) == 0 })
				if sent += record(l, &e, query, failing); checks%2000 == 1999 {
					l.Merge(&e)
				}
			}
			l.Merge(&e)
			var weight, miss float64
			for f := range Feature(features) {
				if f < culprits {
					miss += math.Abs(float64(l.risk(f))-0.5) / culprits
				} else {
					weight += float64(l.weight(f)) / (features - culprits)
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(weight, "bystander-weight")
			b.ReportMetric(miss, "culprit-error")
			b.ReportMetric(100*float64(checks)/budget, "%checks")
		})
	}
}
