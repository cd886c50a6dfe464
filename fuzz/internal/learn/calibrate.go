package learn

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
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

	bareConditions bool
	names          int
	kindOf         map[string]catalog.Kind
	plain          [catalog.NumKinds]*catalog.Entry
	spelling       [catalog.NumKinds]*catalog.Entry
	// misprinted holds the types whose values a set operation changes.
	misprinted []*catalog.Entry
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

// newName returns a name for a probe's table. Those of the pair and the samples are taken.
func (c *Calibrator) newName() string {
	c.names++
	return "k" + strconv.Itoa(c.names+1)
}

// try runs an entry's probe and records the verdict. If the probe ran without error,
// accept has the last word.
func (c *Calibrator) try(ctx context.Context, e *catalog.Entry, accept func(last session.Result) bool, probe ...string) (bool, error) {
	name := c.newName()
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
