package learn

import "slices"

const (
	// openFailures is how many of the latest failures may still be blamed anew.
	openFailures = 2000
	refits       = 3
)

// failure is a failed query, with each feature's present share of the blame.
type failure struct {
	features []Feature
	shares   []float32
}

// blame fits the failures to the features, without asking the DBMS anything.
//
// Each feature is taken to fail by itself with its own probability, its risk. Given that a
// query failed, a feature's share of the blame is its risk over that of any of them failing;
// and a risk is the blame over the tries. Going back and forth is the EM fit of that model.
// Old failures are blamed anew too, so a bystander is cleared once it has run elsewhere.
func (l *Learner) blame(failed [][]Feature) {
	for _, features := range failed {
		l.failures = append(l.failures, failure{features, make([]float32, len(features))})
	}
	for range refits {
		for _, f := range l.failures {
			l.share(f)
		}
	}
	l.failures = slices.Delete(l.failures, 0, max(len(l.failures)-openFailures, 0))
}

func (l *Learner) share(f failure) {
	var buffer [64]float32
	risks, allWork := buffer[:0], float32(1)
	for _, feature := range f.features {
		risks = append(risks, l.risk(feature))
		allWork *= 1 - risks[len(risks)-1]
	}
	for i, feature := range f.features {
		r, share := &l.records[feature], min(risks[i]/(1-allWork), 1)
		r.failures = min(max(r.failures+share-f.shares[i], 0), r.tries)
		f.shares[i] = share
	}
}

// risk estimates a feature's probability of failing, from a prior that counts for two tries.
func (l *Learner) risk(f Feature) float32 {
	prior := float32(0.003)
	if n := int(f) - len(l.catalog.Entries); n >= 0 && n%2 == 1 {
		prior = 0.25 // operands outside the domains
	} else if n >= 0 && l.signatures[n/2].Converts {
		prior = 0.02
	}
	r := l.records[f]
	return min(max((r.failures+2*prior)/(r.tries+2), 1e-4), 0.999)
}
