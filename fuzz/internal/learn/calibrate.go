package learn

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// ErrUnusable means that the DBMS refuses even a table of integers, or a query on it.
var ErrUnusable = errors.New("the DBMS refuses the simplest statements")

// Calibrator tries each feature alone. It works in stints, so that the search can
// start as soon as the declared signatures are known. One worker uses it.
type Calibrator struct {
	l *Learner
	s *session.Session

	// basics is set while types, literals and clauses are still to be tried.
	basics bool
	// next is the first signature that is still to be tried. With again, only the
	// unsupported ones are.
	next  int
	again bool
	// fatal counts, by entry and by signature, the probes that cost the connection.
	fatal map[Feature]int

	names    int
	kindOf   map[string]catalog.Kind
	plain    [catalog.NumKinds]*catalog.Entry
	spelling [catalog.NumKinds]*catalog.Entry
}

// Calibrator returns a calibrator with everything still to try. It tries even what a
// loaded dialect knows, since the DBMS may have changed.
func (l *Learner) Calibrator() *Calibrator {
	return &Calibrator{l: l, basics: true, fatal: map[Feature]int{}}
}

// Pending reports whether there is something left to try.
func (c *Calibrator) Pending() bool {
	return !c.l.settings.NoFeedback && (c.basics || c.next < len(c.l.signatures))
}

// Essential reports whether the search must wait for another stint: until the basics
// are known and, on a cold start, the declared signatures.
func (c *Calibrator) Essential(cold bool) bool {
	return c.Pending() && (c.basics || cold && !c.l.Profile().signatures[c.next].Converts)
}

// LookAgain has the unsupported features tried once more.
func (c *Calibrator) LookAgain() {
	if !c.Pending() {
		c.basics, c.next, c.again = true, 0, true
	}
}

// Stint tries the next features, on a session that it resets.
func (c *Calibrator) Stint(ctx context.Context, s *session.Session) error {
	c.s, c.names = s, 0
	if err := s.Reset(ctx, ast.Traits{}); err != nil {
		return err
	}
	if !c.basics {
		return c.trySignatures(ctx)
	}
	for _, step := range []func(context.Context) error{c.tryTypes, c.tryPair, c.tryLiterals, c.tryClauses} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	c.basics = false
	return nil
}

// try runs an entry's probe and records the verdict. If the probe ran without error,
// accept has the last word.
func (c *Calibrator) try(ctx context.Context, e *catalog.Entry, accept func(last session.Result) bool, probe ...string) (bool, error) {
	c.names++
	name := "k" + strconv.Itoa(c.names+1)
	var why *refusal
	var last session.Result
	if c.fatal[Feature(e.ID)] > 1 {
		probe, why = nil, &refusal{message: "it crashed or hung the DBMS"}
	}
	for _, text := range probe {
		script := []string{strings.ReplaceAll(text, "{new}", name)}
		if text == "{written}" {
			script = c.s.Printer.Written(nil, name)
		}
		for _, statement := range script {
			var err error
			if last, err = c.s.Apply(ctx, &ast.Statement{Text: statement}); err != nil {
				c.fatal[Feature(e.ID)]++
				return false, err
			}
			if last.Err != nil && why == nil {
				why = &refusal{statement, last.Err.Message}
			}
		}
	}
	if why == nil && accept != nil && !accept(last) {
		why = &refusal{strings.ReplaceAll(probe[len(probe)-1], "{new}", name), "it has another meaning here"}
	}
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	c.l.settle(Feature(e.ID), why == nil)
	c.l.explain(e.ID, why)
	return why == nil, nil
}

func (l *Learner) explain(id catalog.ID, why *refusal) {
	if why == nil {
		delete(l.refusals, id)
	} else {
		l.refusals[id] = *why
	}
}

func (c *Calibrator) unusable(e *catalog.Entry) error {
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	why := c.l.refusals[e.ID]
	return errUnusable(why.statement, why.message)
}

func errUnusable(statement, message string) error {
	return fmt.Errorf("%w: %s: %s", ErrUnusable, statement, message)
}

// tryTypes also notes what the driver calls each type, to read result types by.
func (c *Calibrator) tryTypes(ctx context.Context) error {
	c.kindOf, c.plain = map[string]catalog.Kind{}, [catalog.NumKinds]*catalog.Entry{}
	types := c.l.catalog.Of(catalog.ColumnType)
	for _, t := range types {
		_, err := c.try(ctx, t, func(last session.Result) bool {
			if c.plain[t.Result] == nil {
				c.plain[t.Result] = t
			}
			if _, seen := c.kindOf[last.Type]; !seen && last.Type != "" {
				c.kindOf[last.Type] = t.Result
			}
			return true
		}, "CREATE TABLE {new}(c0 "+t.Parts[0]+")", "SELECT c0 FROM {new}")
		if err != nil {
			return err
		}
	}
	if c.plain[catalog.Int] == nil {
		return c.unusable(types[0])
	}
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	c.l.typed = len(c.kindOf) > 2
	return nil
}

// tryPair makes k0, the table that the probes of clauses read.
func (c *Calibrator) tryPair(ctx context.Context) error {
	integer := c.plain[catalog.Int].Parts[0]
	probe := []string{
		"CREATE TABLE k0(c0 " + integer + ", c1 " + integer + ")",
		"INSERT INTO k0(c0, c1) VALUES (1, 2)", "INSERT INTO k0(c0, c1) VALUES (2, 2)",
	}
	probe = append(c.s.Printer.Written(probe, "k0"), catalog.Select.Entry().Probe...)
	ok, err := c.try(ctx, catalog.Select.Entry(), nil, probe...)
	if err == nil && !ok {
		return c.unusable(catalog.Select.Entry())
	}
	return err
}

func (c *Calibrator) tryLiterals(ctx context.Context) error {
	c.spelling = [catalog.NumKinds]*catalog.Entry{}
	for _, e := range c.l.catalog.Of(catalog.LiteralSpelling) {
		v := value.Members(e.Result, value.Any)[0]
		literal := v.Spell(e)
		probe := []string{"SELECT c0 FROM k0 WHERE c0 = 1 AND " + literal}
		if e.Result != catalog.Bool {
			probe = []string{
				"CREATE TABLE {new}(c0 " + c.typeName(e.Result) + ")", "INSERT INTO {new}(c0) VALUES (" + literal + ")",
				"{written}", "SELECT c0 FROM {new} WHERE c0 = " + literal,
			}
		}
		ok, err := c.try(ctx, e, func(last session.Result) bool {
			return last.Count == 1 && (!catalog.Temporal.Has(e.Result) || strings.Contains(last.Cell, v.Text[:8]))
		}, probe...)
		if err != nil {
			return err
		}
		if ok && c.spelling[e.Result] == nil {
			c.spelling[e.Result] = e
		}
	}
	return nil
}

// typeName returns the plain type of a kind or, if there is none, one that will be refused.
func (c *Calibrator) typeName(kind catalog.Kind) string {
	if t := c.plain[kind]; t != nil {
		return t.Parts[0]
	}
	return kind.TypeName()
}

func (c *Calibrator) tryClauses(ctx context.Context) error {
	types := strings.NewReplacer("{int}", c.typeName(catalog.Int), "{str}", c.typeName(catalog.String))
	for _, e := range c.l.catalog.Entries {
		var accept func(session.Result) bool
		if e.Want != "" {
			accept = func(last session.Result) bool { return last.Cell == e.Want }
		}
		for _, probe := range c.probes(e) {
			probe = slices.Clone(probe)
			for i := range probe {
				probe[i] = types.Replace(probe[i])
			}
			ok, err := c.try(ctx, e, accept, probe...)
			if err != nil {
				return err
			}
			if ok {
				break
			}
		}
	}
	return nil
}

// probes returns the ways to try a clause, of which one must work.
func (c *Calibrator) probes(e *catalog.Entry) [][]string {
	const table = "CREATE TABLE {new}(c0 {int} PRIMARY KEY)"
	switch kind := e.ID - catalog.Condition; {
	case e.Class == catalog.Upkeep:
		return [][]string{{table, e.Spell("{new}")}}
	case e.Class == catalog.Session:
		return [][]string{{e.Spell("")}}
	case e.Class == catalog.TableOption:
		return [][]string{{table + " " + e.Spell("")}}
	case e.Class == catalog.InsertForm:
		return [][]string{{table, e.Spell("{new}(c0) VALUES (1)")}}
	case kind >= 0 && kind < catalog.ID(catalog.NumKinds):
		return [][]string{{"CREATE TABLE {new}(c0 " + c.typeName(catalog.Kind(kind)) + ")", "SELECT c0 FROM {new} WHERE c0 OR NOT c0"}}
	case e.ID == catalog.ColumnCollation:
		var probes [][]string
		for _, form := range c.l.catalog.Of(catalog.Scalar) {
			if form.Family == catalog.Collation {
				probes = append(probes, []string{strings.ReplaceAll(e.Probe[0], " {collate}", form.Parts[1])})
			}
		}
		return probes
	case e.Probe != nil:
		return [][]string{e.Probe}
	}
	return nil
}
