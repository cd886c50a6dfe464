package triage

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// Signature is what two cases are compared by.
type Signature struct {
	Kind reproducer.Kind
	// Features are sorted and folded.
	Features []string
	Symptom  string
}

// Key names a bug after the signature of its first case.
func (s Signature) Key() string {
	sum := sha256.Sum256([]byte(string(s.Kind) + "\n" + s.Symptom + "\n" + strings.Join(s.Features, "\n")))
	return hex.EncodeToString(sum[:6])
}

// much is more weight than two narrow features have.
const much = 2*narrow + 1

// distance says how far apart two signatures are, and whether they are one bug.
//
// The paper's rule is that a case duplicates a bug whose features it all has. Three limits
// keep a bug with a tiny set from hiding every later one: glue doesn't count, both must
// need the same kind of index, and the case may not need much more than the bug does. The
// rule holds the other way round too, since the smaller case may be found second. Two cases
// that share much may even each have a little of their own, which is what supplied their data,
// or an index, which then supplied the order of the rows.
func distance(a, b Signature) (int, bool) {
	if a.Kind != b.Kind {
		return 0, false
	}
	if a.Symptom != "" && b.Symptom != "" {
		return 0, a.Symptom == b.Symptom
	}
	x, y := causeOf(a.Features), causeOf(b.Features)
	onlyX, onlyY := x.beyond(y), y.beyond(x)
	shared, extra := x.beyond(nil)-onlyX, onlyX+onlyY
	if shared == 0 && extra == 0 {
		return 0, subset(a.Features, b.Features) || subset(b.Features, a.Features) || sameGlue(a.Features, b.Features)
	}
	return extra, (shared >= much || x.reachesAs(y) && y.reachesAs(x)) && extra+3*min(onlyX, onlyY) <= 3*(shared-1)
}

func subset(a, b []string) bool {
	return !slices.ContainsFunc(a, func(feature string) bool { return !slices.Contains(b, feature) })
}

func sameGlue(a, b []string) bool {
	names := func(features []string) []string {
		var list []string
		for _, feature := range features {
			list = append(list, traitOf(feature).name)
		}
		return list
	}
	return subset(names(a), names(b)) || subset(names(b), names(a))
}

// Match returns the index of the nearest signature that s duplicates, or -1.
func Match(known []Signature, s Signature) int {
	best, least := -1, 0
	for i, k := range known {
		if d, same := distance(k, s); same && (best < 0 || d < least) {
			best, least = i, d
		}
	}
	if best < 0 {
		return kin(known, s)
	}
	return best
}

// kin returns the first of two bugs that differ from s, and from each other, only by the one
// function that they call, or -1. The fault then lies in the place, such as the test of
// whether a function lets an outer join become an inner one, and every function would get an entry.
func kin(known []Signature, s Signature) int {
	function, place := oneFunction(s.Features)
	first, firstFunction := -1, ""
	for i, k := range known {
		other, otherPlace := oneFunction(k.Features)
		switch {
		case function == "" || other == "" || k.Kind != s.Kind || k.Symptom+s.Symptom != "" || place.beyond(otherPlace)+otherPlace.beyond(place) > 0:
		case first < 0:
			first, firstFunction = i, other
		case other != firstFunction:
			return first
		}
	}
	return -1
}

// papersMatch is the paper's rule: a case duplicates the first bug whose features it all has.
func papersMatch(known []Signature, s Signature) int {
	return slices.IndexFunc(known, func(k Signature) bool { return k.Kind == s.Kind && subset(k.Features, s.Features) })
}

// suspect returns the index of the weightiest signature whose cause is all in an
// unreduced case, or -1. It only sets priorities.
func suspect(known []Signature, s Signature) int {
	best, most := -1, -1
	c := causeOf(s.Features)
	for i, k := range known {
		own := causeOf(k.Features)
		if weight := own.beyond(nil); k.Kind == s.Kind && own.beyond(c) == 0 && weight > most {
			best, most = i, weight
		}
	}
	return best
}
