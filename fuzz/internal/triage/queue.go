package triage

import (
	"cmp"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// maxPending bounds the cases that wait, and so the memory that they hold.
const maxPending = 48

// pending is a case that waits to be examined.
type pending struct {
	session.Finding

	signature Signature
	size      int
	// postponed counts the times that the DBMS went away under its examination.
	postponed int
}

// Add takes in a case that failed once.
func (in *Inbox) Add(f session.Finding) {
	question := *f.Case
	question.Setup = nil
	p := &pending{Finding: f, signature: Signature{Kind: f.Kind, Features: f.Case.Features()}, size: question.Size()}
	in.mu.Lock()
	defer in.mu.Unlock()
	if f.Kind == reproducer.WrongResult || f.Kind == reproducer.InternalError {
		in.cases += int64(1 + f.Siblings) // a lost connection counts once it is confirmed
	}
	in.waiting = append(in.waiting, p)
	if len(in.waiting) > maxPending {
		in.sortWaiting()
		in.setAside(in.waiting[maxPending])
		in.waiting = in.waiting[:maxPending]
	}
}

// sortWaiting puts first the cases that no bug explains, then those of the bugs that were
// seen least, and among equals the small ones.
func (in *Inbox) sortWaiting() {
	seen := make(map[*pending]int, len(in.waiting))
	for _, p := range in.waiting {
		if e := in.suspected(p.signature); e != nil {
			seen[p] = e.cases
		}
	}
	slices.SortStableFunc(in.waiting, func(a, b *pending) int { return cmp.Or(seen[a]-seen[b], a.size-b.size) })
}

// setAside counts a case that won't be examined under the bug that it likely duplicates.
func (in *Inbox) setAside(p *pending) {
	if e := in.suspected(p.signature); e != nil && p.Kind != reproducer.Crash && p.Kind != reproducer.Hang {
		in.count(e, p)
	}
}

// next removes the most promising case. With onlyNew it leaves the likely duplicates.
func (in *Inbox) next(onlyNew bool) *pending {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.sortWaiting()
	if len(in.waiting) == 0 || onlyNew && in.suspected(in.waiting[0].signature) != nil {
		return nil
	}
	p := in.waiting[0]
	in.waiting = slices.Delete(in.waiting, 0, 1)
	return p
}

// Close counts the cases that still wait under their likely bugs.
func (in *Inbox) Close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, p := range in.waiting {
		in.setAside(p)
	}
	in.waiting = nil
}

// postpone puts a case back whose replay lost the connection. The first time, it also
// becomes a case of that kind.
func (in *Inbox) postpone(p *pending, kind reproducer.Kind) {
	if p.postponed == 1 {
		in.Add(session.Finding{Case: p.Case.Clone(), Kind: kind})
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if !lost(p.Kind) {
		in.waiting = append(in.waiting, p)
	} else if p.postponed == 1 {
		in.waiting[len(in.waiting)-1].postponed = 3 // or a crash and a hang would hand it back and forth
	}
}
