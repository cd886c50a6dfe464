package learn

import "slices"

// Evidence collects one worker's outcomes between two merges.
type Evidence struct {
	profile  *Profile
	tries    []float32
	touched  []Feature
	failed   [][]Feature
	attempts []attempt
}

type attempt struct {
	feature Feature
	ok      bool
}

// Use sets the profile that the coming statements are generated from.
func (e *Evidence) Use(p *Profile) {
	e.profile = p
	if e.tries == nil {
		e.tries = make([]float32, len(p.weight))
	}
}

// Query records the outcome of a query with those features.
func (e *Evidence) Query(features []Feature, ok bool) {
	for _, f := range features {
		if e.tries[f] == 0 {
			e.touched = append(e.touched, f)
		}
		e.tries[f]++
	}
	if !ok && len(features) > 0 {
		e.failed = append(e.failed, slices.Clone(features))
	}
}

// Statement records the outcome of DDL or DML. It counts for the statement's own
// features only: a constraint that refuses a row says nothing of the functions in it.
func (e *Evidence) Statement(features []Feature, ok bool) {
	entries := e.profile.Catalog.Entries
	first := len(e.attempts)
	for _, f := range features {
		// A statement is one attempt, however many of its values have one spelling.
		if int(f) < len(entries) && entries[f].Class.Writes() && !slices.Contains(e.attempts[first:], attempt{f, ok}) {
			e.attempts = append(e.attempts, attempt{f, ok})
		}
	}
}

func (e *Evidence) clear() {
	for _, f := range e.touched {
		e.tries[f] = 0
	}
	e.touched, e.failed, e.attempts = e.touched[:0], e.failed[:0], e.attempts[:0]
}
