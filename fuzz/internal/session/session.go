// Package session runs generated statements on one connection. It keeps the schema
// model and the history that rebuilds the database, and reports the failures that
// need no oracle: crashes, hangs and internal errors.
package session

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/rows"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// WriteCost is what a statement that changes the database costs, in queries.
// Budgets are counted and not timed, so that a seed repeats a run.
const WriteCost = 8

// Finding is a case that failed once.
type Finding struct {
	// Case shares no node with the session.
	Case *ast.Case
	Kind reproducer.Kind
	// Siblings counts the like cases of the same batch that were not kept.
	Siblings int
}

// Result is the outcome of one statement.
type Result struct {
	rows.Digest

	Err *dbms.Error
	// Kept counts the rows marked 1, in a marked batch.
	Kept int
	// Cell and Type are the first row's first cell and its type, in a detailed batch.
	Cell, Type string
	// Varies is set if a later row's first cell is another, in a detailed batch.
	Varies bool
}

// Batch is statements that are sent together.
type Batch struct {
	Statements []string
	// Marked says that each row starts with a cell that is not part of the result.
	Marked bool
	// Detailed asks for Result.Cell, Type and Varies.
	Detailed bool
	// Case returns the case that a statement belongs to, without its set-up.
	Case func(i int) ast.Case
}

// Session is a connection and the database that was built on it.
type Session struct {
	Link     *Link
	Timeout  time.Duration
	Internal *reproducer.Classifier
	Printer  ast.Printer
	// Log receives what was sent, with the results. It may be nil.
	Log    func(statements []string, results []Result)
	Report func(Finding)

	Model   schema.Model
	History []*ast.Statement
	// Cost sums up the statements that were run.
	Cost int

	conn dbms.Conn
	sink sink
}

// Reset starts on an empty database.
func (s *Session) Reset(ctx context.Context, traits ast.Traits) (err error) {
	s.Model, s.History = schema.Model{Traits: traits}, nil
	s.Printer.BareConditions = traits.BareConditions
	s.conn, err = s.Link.Empty(ctx)
	return err
}

// Run sends a batch. The results are valid until the next call. After an error,
// they end before the statement that was running, and only Reset may follow.
func (s *Session) Run(ctx context.Context, b Batch) ([]Result, error) {
	s.sink = sink{marked: b.Marked, detailed: b.Detailed, results: s.sink.results[:0]}
	s.Cost += len(b.Statements)
	err := s.conn.Run(ctx, b.Statements, s.Timeout, &s.sink)
	results := s.sink.results
	if s.Log != nil {
		s.Log(b.Statements, results)
	}
	reported := false
	for i := range results {
		if results[i].Err != nil && !reported && s.Internal.Internal(results[i].Err) {
			reported = true
			s.Found(b.Case(i), reproducer.InternalError, 0)
		}
	}
	if ctx.Err() == nil && len(results) < len(b.Statements) {
		switch {
		case errors.Is(err, dbms.ErrTimeout):
			s.Found(b.Case(len(results)), reproducer.Hang, 0)
		case errors.Is(err, dbms.ErrLost):
			s.Found(b.Case(len(results)), reproducer.Crash, 0)
		}
	}
	if err != nil {
		s.Link.Drop()
	}
	return results, err
}

// Found reports a case. One without a set-up is about the present database.
func (s *Session) Found(c ast.Case, kind reproducer.Kind, siblings int) {
	if c.Setup == nil {
		c.Setup = s.History
	}
	s.Report(Finding{Case: c.Clone(), Kind: kind, Siblings: siblings})
}

// Apply runs a statement that changes the database, and records it if it succeeds.
func (s *Session) Apply(ctx context.Context, statement *ast.Statement) (Result, error) {
	s.Cost += WriteCost
	results, err := s.Run(ctx, Batch{
		Statements: s.Printer.Script(nil, statement),
		Detailed:   true,
		Case:       func(int) ast.Case { return ast.Case{Change: []*ast.Statement{statement}} },
	})
	if err != nil {
		return Result{}, err
	}
	if results[0].Err == nil {
		s.Record(statement)
	}
	return results[0], nil
}

// Record notes a statement that changed the database.
func (s *Session) Record(statement *ast.Statement) {
	s.Model.Apply(statement)
	s.History = append(slices.Clip(s.History), statement)
}

// Query runs queries that stand alone.
func (s *Session) Query(ctx context.Context, queries ...*ast.Select) ([]Result, error) {
	statements := make([]string, len(queries))
	for i, q := range queries {
		s.Printer.Select(q)
		statements[i] = s.Printer.Take()
	}
	return s.Run(ctx, Batch{
		Statements: statements, Detailed: true,
		Case: func(i int) ast.Case { return ast.Case{Query: queries[i]} },
	})
}

// sink turns rows into results as they arrive, so that none is kept.
type sink struct {
	marked, detailed bool
	current          Result
	results          []Result
}

func (k *sink) Columns(types []string) {
	if k.detailed && len(types) > 0 {
		k.current.Type = types[0]
	}
}

func (k *sink) Row(cells [][]byte) {
	if len(cells) > 0 && k.marked {
		if string(cells[0]) == "1" {
			k.current.Kept++
		}
		cells = cells[1:]
	}
	switch {
	case len(cells) == 0 || !k.detailed:
	case k.current.Count == 0:
		k.current.Cell = string(cells[0])
	case k.current.Cell != string(cells[0]):
		k.current.Varies = true
	}
	k.current.Add(cells)
}

func (k *sink) Done(err *dbms.Error) {
	k.current.Err = err
	k.results = append(k.results, k.current)
	k.current = Result{}
}
