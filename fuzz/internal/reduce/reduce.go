// Package reduce makes a failing case small and plain.
//
// It edits the tree in place, and keeps an edit if the case still has one right answer
// and still fails. It knows the DBMS only through a Tester. Besides removing what isn't
// needed, it replaces what is by the plainest thing that will do, so that the cases of
// one bug come to look alike.
package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/sound"
)

// Tester tries cases on the DBMS.
type Tester interface {
	// Fails reports whether a case fails as the original did.
	Fails(c *ast.Case) bool
	// Values returns a few of the values, other than NULL, of a query on a case's database.
	Values(c *ast.Case, q *ast.Select) []string
	// Spent reports whether the budget is used up.
	Spent() bool
}

type reducer struct {
	c       *ast.Case
	tester  Tester
	profile *learn.Profile
	rules   sound.Rules
	// determined is set if the failure is a wrong result.
	determined bool
	// kept counts the edits that were kept.
	kept int
	// tidying is set for the last few edits, which are worth making past the budget unless
	// each costs a crash or a timeout.
	tidying bool
}

// Reduce returns a reduced copy of a case that fails. With wrongResult, only cases with
// one right answer are tried.
func Reduce(c *ast.Case, wrongResult bool, profile *learn.Profile, tester Tester) *ast.Case {
	r := newReducer(c, wrongResult, profile, tester)
	if !wrongResult {
		r.leap()
	}
	// Edits of the query come before most of the set-up's, since they are tried without
	// building the database again.
	passes := []func(){
		r.dropTables, r.simplifyOracle, r.simplifyQueries, r.dropTables, r.dropStatements, r.dropColumns, r.dropRows,
		r.simplifyStatements, r.foldUpdates, r.inlineViews, r.storeCounters, r.storeComputed, r.retype,
	}
	for round, before := 0, -1; r.kept != before && round < 8; round++ {
		before = r.kept
		for _, pass := range passes {
			pass()
		}
	}
	r.tidying = wrongResult
	r.mergeInserts()
	r.showColumn()
	if !r.edit(rename) && !wrongResult && r.tester.Spent() {
		rename(r.c) // confirming will test it
	}
	r.rules.Check(r.c)
	return r.c
}

// Statements is Reduce by whole statements only.
func Statements(c *ast.Case, wrongResult bool, profile *learn.Profile, tester Tester) *ast.Case {
	r := newReducer(c, wrongResult, profile, tester)
	r.dropTables()
	r.dropStatements()
	return r.c
}

func newReducer(c *ast.Case, wrongResult bool, profile *learn.Profile, tester Tester) *reducer {
	return &reducer{c: c.Clone(), tester: tester, profile: profile, rules: profile.Rules(), determined: wrongResult}
}

// works reports whether the case, as it is now, is to be kept.
func (r *reducer) works() bool {
	if r.tester.Spent() && !r.tidying {
		return false
	}
	verdict := r.rules.Check(r.c)
	if !verdict.Resolves || r.determined && !verdict.Determined || !r.tester.Fails(r.c) {
		return false
	}
	r.kept++
	return true
}

// try puts a value in a place, and takes it back unless the case still fails.
func try[T any](r *reducer, place *T, value T) bool {
	old := *place
	*place = value
	if r.works() {
		return true
	}
	*place = old
	r.rules.Check(r.c) // what the tree says of its columns followed the edit
	return false
}

// unset tries a place without its value, if it has one.
func unset[T comparable](r *reducer, place *T) bool {
	var zero T
	return *place != zero && try(r, place, zero)
}

// edit tries a change of many places on a copy. The change reports whether it did anything.
func (r *reducer) edit(change func(c *ast.Case) bool) bool {
	if r.tester.Spent() && !r.tidying {
		return false
	}
	c := r.c.Clone()
	return change(c) && try(r, &r.c, c)
}

// shrink removes runs of elements from a list, long ones first, down to a least length.
func shrink[T any](r *reducer, list *[]T, least int) {
	for size := len(*list); size > 0; size /= 2 {
		step := size
		if size == 2 {
			step = 1 // statements that undo each other go in pairs
		}
		for end := len(*list); end-size >= 0; {
			if len(*list)-size >= least && try(r, list, without(*list, end-size, end)) {
				end -= size
			} else {
				end -= step
			}
		}
		if size == 3 {
			size = 4
		}
	}
}

func without[T any](list []T, start, end int) []T { return slices.Concat(list[:start], list[end:]) }
