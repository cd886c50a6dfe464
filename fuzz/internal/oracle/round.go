package oracle

import (
	"context"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// Setting is an optimizer switch, and the statement that undoes it.
type Setting struct{ Set, Reset string }

// Tally counts checks.
type Tally struct {
	Checks, Valid int64
	// Measured counts the valid checks of which it is known how many rows the
	// predicate kept, and Informative those in which it kept some but not all.
	Measured, Informative int64
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Checks, t.Valid = t.Checks+other.Checks, t.Valid+other.Valid
	t.Measured, t.Informative = t.Measured+other.Measured, t.Informative+other.Informative
}

// Round is the search of one database.
type Round struct {
	Gen      *gen.Generator
	Session  *session.Session
	Evidence *learn.Evidence
	Settings []Setting
	// Avoid reports whether a case is too like a known bug to be worth running.
	Avoid func(c *ast.Case) bool

	Tally Tally

	checks     []check
	statements []string
}

// check is a case on its way through a batch.
type check struct {
	ast.Case

	features []learn.Feature
	// start and end bound its statements in the batch.
	start, end int
}

// verdict is what the results of a check say.
type verdict struct {
	agree bool
	// kept is how many of the subject's rows the predicate kept, or unmeasured.
	kept int
}

const unmeasured = -1

// batch is a number of checks that an oracle wants run.
type batch struct {
	// subject, if there is one, is run first, and its result is handed to judge.
	subject *gen.Subject
	// next generates a case, or reports that it couldn't.
	next func() (ast.Case, bool)
	// script appends the statements of a case.
	script           func(script []string, p *ast.Printer, c *ast.Case) []string
	marked, detailed bool
	judge            func(c *ast.Case, subject session.Result, results []session.Result) verdict
}

// agreeing is the judge of a script that starts and ends with the two queries.
func agreeing(_ *ast.Case, _ session.Result, results []session.Result) verdict {
	return verdict{results[0].Digest == results[len(results)-1].Digest, unmeasured}
}

// volley is how many checks are sent at once.
const volley = 12

// allowance spends about the same time on each subject, and little on one whose rows no
// predicate can tell apart.
func allowance(s *gen.Subject, result session.Result) int {
	rows := result.Count
	if s.Query.Single() {
		rows = s.Product
	}
	if rows < 2 {
		return 2
	}
	return min(max(900/(s.Product+rows), 3), 4*volley)
}

func (r *Round) run(ctx context.Context, b batch) error {
	if b.subject == nil {
		return r.send(ctx, b, session.Result{}, volley)
	}
	features := r.Gen.Take()
	if r.Avoid(&ast.Case{Query: b.subject.Query}) {
		return nil
	}
	results, err := r.Session.Query(ctx, b.subject.Query)
	if err != nil {
		return err
	}
	subject := results[0]
	if r.Evidence.Query(features, subject.Err == nil); subject.Err != nil {
		r.Tally.Checks++
		return nil
	}
	// A subject is given up once its predicates keep all of its rows or none.
	for left := allowance(b.subject, subject); left > 0 && err == nil; left -= volley {
		before := r.Tally
		err = r.send(ctx, b, subject, min(left, volley))
		if 3*(r.Tally.Informative-before.Informative) < r.Tally.Measured-before.Measured {
			break
		}
	}
	return err
}

// send generates checks, runs them and reports the wrong results.
func (r *Round) send(ctx context.Context, b batch, subject session.Result, size int) error {
	r.generate(size, b.next)
	for i := range r.checks {
		c := &r.checks[i]
		c.start = len(r.statements)
		r.statements = b.script(r.statements, &r.Session.Printer, &c.Case)
		c.end = len(r.statements)
	}
	results, err := r.Session.Run(ctx, session.Batch{Statements: r.statements, Marked: b.marked, Detailed: b.detailed, Case: r.caseAt})
	var failed []*ast.Case
	for i := range r.checks {
		c := &r.checks[i]
		if c.end > len(results) {
			break
		}
		own := results[c.start:c.end]
		if !r.valid(c, own...) {
			continue
		}
		v := b.judge(&c.Case, subject, own)
		r.measure(v.kept, subject.Count)
		if !v.agree {
			failed = append(failed, &c.Case)
		}
	}
	r.report(failed)
	return err
}

// generate fills r.checks with up to size cases.
func (r *Round) generate(size int, next func() (ast.Case, bool)) {
	r.checks, r.statements = r.checks[:0], r.statements[:0]
	r.Gen.Take()
	for range size {
		c, ok := next()
		r.checks = append(r.checks, check{Case: c, features: r.Gen.Take()})
		if last := len(r.checks) - 1; !ok || r.Avoid(&r.checks[last].Case) {
			r.checks = r.checks[:last]
		}
	}
}

func (r *Round) caseAt(statement int) ast.Case {
	return r.checks[slices.IndexFunc(r.checks, func(c check) bool { return statement < c.end })].Case
}

// valid counts a check, and reports whether all its statements ran. An error on either
// side skips the case: one form may reach an error that the other rightly avoids.
func (r *Round) valid(c *check, results ...session.Result) bool {
	ok := !slices.ContainsFunc(results, func(result session.Result) bool { return result.Err != nil })
	r.Evidence.Query(c.features, ok)
	r.Tally.Checks++
	if ok {
		r.Tally.Valid++
	}
	return ok
}

func (r *Round) measure(kept, total int) {
	if kept == unmeasured {
		return
	}
	r.Tally.Measured++
	if kept > 0 && kept < total {
		r.Tally.Informative++
	}
}

// report hands on a batch's wrong results. Many at once have their subject in common,
// so the smallest few stand for the rest.
func (r *Round) report(failed []*ast.Case) {
	const most = 3
	slices.SortStableFunc(failed, func(a, b *ast.Case) int { return a.Size() - b.Size() })
	siblings := max(len(failed)-most, 0)
	for _, c := range failed[:len(failed)-siblings] {
		r.Session.Found(*c, reproducer.WrongResult, siblings)
		siblings = 0
	}
}

// filtered returns the cases that put a new WHERE clause on a subject.
func (r *Round) filtered(o *Oracle, s *gen.Subject) func() (ast.Case, bool) {
	return func() (ast.Case, bool) {
		q := *s.Query
		q.Where = r.Gen.Where(s)
		return ast.Case{Oracle: o.Name, Query: &q}, true
	}
}

// Apply runs a statement that the generator has just made, and reports whether it succeeded.
func (r *Round) Apply(ctx context.Context, s *ast.Statement) (bool, error) {
	features := r.Gen.Take()
	if s == nil || r.Avoid(&ast.Case{Change: []*ast.Statement{s}}) {
		return false, nil
	}
	result, err := r.Session.Apply(ctx, s)
	if err != nil {
		return false, err
	}
	r.Evidence.Statement(features, result.Err == nil)
	return result.Err == nil, nil
}
