package learn

// Evidence collects one worker's outcomes between two merges.
type Evidence struct {
	profile  *Profile
	counts   []count
	touched  []Feature
	attempts []attempt
}

type count struct{ tries, failures float32 }

type attempt struct {
	feature Feature
	ok      bool
}

// Use sets the profile that the coming statements are generated from.
func (e *Evidence) Use(p *Profile) {
	e.profile = p
	if e.counts == nil {
		e.counts = make([]count, len(p.risk))
	}
}

// Query records the outcome of a query with those features.
//
// Each feature is taken to fail by itself with its own probability. Given that the
// query failed, a feature's share of the blame is then its probability over that of
// any of them failing. Summed over many queries this is the EM fit of that model:
// a culprit collects the blame, and its bystanders are cleared by their other queries.
func (e *Evidence) Query(features []Feature, ok bool) {
	var scale float32
	if !ok {
		allWork := float32(1)
		for _, f := range features {
			allWork *= 1 - e.profile.risk[f]
		}
		scale = 1 / (1 - allWork)
	}
	for _, f := range features {
		c := &e.counts[f]
		if c.tries == 0 {
			e.touched = append(e.touched, f)
		}
		c.tries++
		c.failures += min(e.profile.risk[f]*scale, 1)
	}
}

// Statement records the outcome of DDL or DML. It counts for the statement's own
// features only: a constraint that refuses a row says nothing of the functions in it.
func (e *Evidence) Statement(features []Feature, ok bool) {
	entries := e.profile.Catalog.Entries
	for _, f := range features {
		if int(f) < len(entries) && entries[f].Class.Writes() {
			e.attempts = append(e.attempts, attempt{f, ok})
		}
	}
}

func (e *Evidence) clear() {
	for _, f := range e.touched {
		e.counts[f] = count{}
	}
	e.touched, e.attempts = e.touched[:0], e.attempts[:0]
}
