package triage

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// lab replays the cases of one finding. It builds the database again only when the
// set-up differs from the last, and it is the reducer's Tester.
type lab struct {
	ctx      context.Context //nolint:containedctx // the reducer's callbacks know no context
	link     *session.Link
	replayer reproducer.Replayer
	printer  ast.Printer

	// kind and symptom are the failure to keep.
	kind    reproducer.Kind
	symptom string
	// cost is in queries; budget and deadline bound it.
	cost, budget int
	deadline     time.Time
	// starved reports whether the DBMS has been stopped at a limit since a moment.
	starved func(since time.Time) bool
	// err is set once the DBMS can't be reached any more.
	err error

	conn   dbms.Conn
	loaded []string
	tried  map[string]bool
}

// check returns a case as a check whose statements are numbered from 1.
func check(p *ast.Printer, c *ast.Case) (reproducer.Check, bool) {
	var setup []string
	for _, s := range c.Setup {
		setup = p.Script(setup, s)
	}
	rule, claim, ok := oracle.Claim(p, c)
	if !ok {
		return reproducer.Check{}, false
	}
	if rule == reproducer.NoFailure {
		setup, claim = append(setup, claim[:len(claim)-1]...), claim[len(claim)-1:]
	}
	all := statements(slices.Concat(setup, claim))
	return reproducer.Check{Setup: all[:len(setup):len(setup)], Rule: rule, Statements: all[len(setup):]}, true
}

func statements(script []string) []reproducer.Statement {
	list := make([]reproducer.Statement, len(script))
	for i, sql := range script {
		list[i] = reproducer.Statement{SQL: sql, Line: i + 1}
	}
	return list
}

func texts(list []reproducer.Statement) []string {
	script := make([]string, len(list))
	for i, s := range list {
		script[i] = s.SQL
	}
	return script
}

// replay runs a check. A refused statement is no failure.
func (l *lab) replay(c reproducer.Check, undo string) reproducer.Outcome {
	setup := texts(c.Setup)
	if l.conn != nil && slices.Equal(setup, l.loaded) {
		c.Setup = nil
	} else if l.conn, l.err = l.link.Empty(l.ctx); l.err != nil {
		return reproducer.Outcome{}
	}
	l.cost += (1+session.WriteCost)*len(c.Setup) + len(c.Statements)
	outcome, err := l.replayer.Check(l.ctx, l.conn, c)
	refusal, refused := errors.AsType[*reproducer.StatementError](err)
	switch {
	case outcome.Kind == reproducer.Crash, outcome.Kind == reproducer.Hang, err != nil && !refused:
		l.drop()
	case undo != "" && l.conn.Run(l.ctx, []string{undo}, l.replayer.Timeout, &cells{}) != nil:
		l.drop()
	case refused && refusal.Setup, outcome.Kind == reproducer.InternalError, undo != "", !reads(c):
		l.conn = nil // the database is no longer the set-up's
	default:
		l.loaded = setup
	}
	return outcome
}

// reads reports whether a check leaves the database as it was.
func reads(c reproducer.Check) bool {
	return !slices.ContainsFunc(c.Statements, func(s reproducer.Statement) bool {
		return !strings.HasPrefix(s.SQL, "SELECT") && !strings.HasPrefix(s.SQL, "WITH")
	})
}

func (l *lab) drop() {
	l.link.Drop()
	l.conn = nil
}

// shows reports whether an outcome is the failure to keep.
func (l *lab) shows(outcome reproducer.Outcome) bool {
	return outcome.Kind == l.kind && (outcome.Error == nil || errorSymptom(outcome.Error) == l.symptom)
}

func (l *lab) Fails(c *ast.Case) bool {
	candidate, ok := check(&l.printer, c)
	if !ok {
		return false
	}
	key := strings.Join(append(texts(candidate.Setup), texts(candidate.Statements)...), ";")
	fails, seen := l.tried[key]
	if !seen {
		start := time.Now()
		outcome := l.replay(candidate, c.Undo)
		if outcome.Kind == reproducer.Crash && l.kind != reproducer.Crash {
			outcome = l.replay(candidate, c.Undo) // the DBMS may have died of something else
		}
		fails = l.shows(outcome) && !l.starved(start)
		l.tried[key] = fails
	}
	return fails
}

func (l *lab) Values(c *ast.Case, q *ast.Select) []string {
	probe, _ := check(&l.printer, &ast.Case{Setup: c.Setup, Query: q})
	if l.kind != reproducer.WrongResult || l.Spent() { // evaluating is not worth a crash
		return nil
	}
	if l.conn == nil || !slices.Equal(texts(probe.Setup), l.loaded) {
		if l.replay(probe, ""); l.conn == nil {
			return nil
		}
	}
	var sink cells
	l.cost++
	if l.conn.Run(l.ctx, texts(probe.Statements), l.replayer.Timeout, &sink) != nil {
		l.drop()
	}
	return sink.values
}

func (l *lab) Spent() bool {
	return l.err != nil || l.ctx.Err() != nil || l.cost > l.budget || time.Now().After(l.deadline)
}

// cells keeps the first few distinct values of a result's first column.
type cells struct{ values []string }

func (*cells) Columns([]string) {}
func (*cells) Done(*dbms.Error) {}

func (c *cells) Row(row [][]byte) {
	if len(c.values) < 3 && len(row) > 0 && row[0] != nil && len(row[0]) < 100 && !slices.Contains(c.values, string(row[0])) {
		c.values = append(c.values, string(row[0]))
	}
}
