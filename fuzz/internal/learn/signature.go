package learn

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// Signature is an operator or function with one kind for each operand. The paper's
// SIN1INT and SIN1STRING are two signatures of SIN.
type Signature struct {
	Form   *catalog.Entry
	Args   [catalog.MaxHoles]catalog.Kind
	Result catalog.Kind
	// Converts is set if an operand has another kind than the entry was written for.
	Converts bool
	// Domains holds, for each operand, the widest domain on which calibration saw no error.
	Domains [catalog.MaxHoles]value.Domain
	// Kinds is the set of Args.
	Kinds catalog.KindSet
	// Feature stands for its use within the domains; Unguarded, for any other.
	Feature Feature
}

// Unguarded is the feature of using the signature on operands outside its domains.
func (s *Signature) Unguarded() Feature { return s.Feature + 1 }

// Restricted reports whether some operand has a domain.
func (s *Signature) Restricted() bool { return s.Domains != [catalog.MaxHoles]value.Domain{} }

type signatureKey struct {
	form catalog.ID
	args [catalog.MaxHoles]catalog.Kind
}

func hasSignatures(e *catalog.Entry) bool {
	return e.Class >= catalog.Scalar && e.Class <= catalog.Window
}

// enumerate lists the signatures that the catalog declares, and after them those
// that differ from one in a single operand.
func (l *Learner) enumerate() {
	for _, form := range l.catalog.Entries {
		if hasSignatures(form) {
			l.declare(form)
		}
	}
	for _, declared := range slices.Clone(l.signatures) {
		for i, hole := range declared.Form.Holes {
			// Beyond the third, operands of a list convert like the second and third.
			if hole.Shape == catalog.Small || hole.Shape == catalog.RowsQuery || i > 2 {
				continue
			}
			for kind := range convertible(declared, i).All {
				s := *declared
				s.Args[i], s.Converts = kind, true
				l.add(s)
			}
		}
	}
}

// convertible returns the kinds to try in one operand of a declared signature. An
// entry of many linked operands is tried from a few kinds only, since its thousands of
// signatures would take longer to calibrate than they are worth.
func convertible(s *Signature, hole int) catalog.KindSet {
	const common = catalog.KindSet(1<<catalog.Int | 1<<catalog.Decimal | 1<<catalog.String | 1<<catalog.Date)
	if len(s.Form.Holes) > 2 && s.Kinds&^(common|catalog.Bool.Set()) != 0 && s.Form.Holes[hole].Kinds == catalog.AnyKind {
		return 0
	}
	return catalog.AnyKind
}

func (l *Learner) declare(form *catalog.Entry) {
	linked := catalog.Int.Set()
	if i := slices.IndexFunc(form.Holes, func(h catalog.Hole) bool { return h.Linked }); i >= 0 {
		linked = form.Holes[i].Kinds
	}
	for kind := range linked.All {
		s := Signature{Form: form, Result: form.Result}
		if form.SameResult {
			s.Result = kind
		}
		for i, hole := range form.Holes {
			s.Args[i] = kind
			for only := range hole.Kinds.All {
				if !hole.Linked {
					s.Args[i] = only
				}
			}
		}
		l.add(s)
	}
}

func (l *Learner) add(s Signature) {
	key := signatureKey{s.Form.ID, s.Args}
	if _, listed := l.byKey[key]; listed {
		return
	}
	s.Kinds = 0
	for i, hole := range s.Form.Holes {
		if hole.Shape != catalog.Small {
			s.Kinds |= s.Args[i].Set()
		}
	}
	s.Feature = Feature(len(l.catalog.Entries) + 2*len(l.signatures))
	l.byKey[key] = len(l.signatures)
	l.signatures = append(l.signatures, &s)
}
