package reproducer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

const defaultTimeout = 30 * time.Second

// Replayer runs reproducers. The zero value is ready to use.
type Replayer struct {
	// Timeout bounds one statement. Zero means 30 seconds.
	Timeout time.Duration
	// Internal picks out internal errors. Nil uses the general patterns.
	Internal *Classifier
}

// StatementError means that a check could not be made, because the DBMS refused
// one of its statements in an ordinary way. The connection stays usable.
type StatementError struct {
	// Line is the statement's, or zero if it was not read from a file.
	Line int
	// Setup is false if the statement is one of the compared queries.
	Setup bool
	Err   *dbms.Error
}

func (e *StatementError) Error() string {
	text := "a compared query failed: " + e.Err.Error()
	if e.Setup {
		text = "a set-up statement failed: " + e.Err.Error()
	}
	if e.Err.Withheld {
		text = e.Err.Message
	}
	if e.Line == 0 {
		return text
	}
	return fmt.Sprintf("line %d: %s", e.Line, text)
}

func (e *StatementError) Unwrap() error { return e.Err }

// Replay runs the file's checks on a fresh database, up to the first that fails,
// and removes the database. An error means that it could not test. An internal error
// counts only if the DBMS doesn't answer plain mistakes in the same way.
func (r Replayer) Replay(ctx context.Context, system dbms.System, file *File) (Outcome, error) {
	outcome, err := r.replay(ctx, system, file)
	if outcome.Kind != InternalError {
		return outcome, err
	}
	if conn, err := system.Open(ctx); err == nil {
		r.Internal, _ = r.Internal.Attune(ctx, conn, cmp.Or(r.Timeout, defaultTimeout)) // in doubt, the outcome stands
		_ = conn.Close()
	}
	if r.Internal.Internal(outcome.Error) {
		return outcome, nil
	}
	return r.replay(ctx, system, file)
}

func (r Replayer) replay(ctx context.Context, system dbms.System, file *File) (outcome Outcome, err error) {
	conn, err := system.Open(ctx)
	if err != nil {
		return Outcome{}, err
	}
	defer func() {
		// A DBMS that has just crashed can't clean up, and the crash is the news.
		if closeErr := conn.Close(); closeErr != nil && err == nil && outcome.Kind == "" {
			err = fmt.Errorf("remove the scratch database: %w", closeErr)
		}
	}()
	for _, check := range file.Checks {
		if outcome, err = r.Check(ctx, conn, check); err != nil || outcome.Kind != "" {
			break
		}
	}
	if err != nil || outcome.Kind == Crash || outcome.Kind == Hang {
		return outcome, err
	}
	cleanup, err := r.run(ctx, conn, &batch{statements: file.Cleanup})
	if outcome.Kind != "" {
		return outcome, nil
	}
	return cleanup, err
}

// Check runs one check on the connection as it is, and does not reset it.
//
// A crash, a hang or an internal error is an Outcome wherever it happens. Any other
// refusal is a *StatementError, except that the DBMS's own satisfies NoFailure. After a Crash,
// a Hang or any other error, the connection can only be closed.
func (r Replayer) Check(ctx context.Context, conn dbms.Conn, check Check) (Outcome, error) {
	if !slices.Contains(rules, check.Rule) || len(check.Statements) < check.Rule.needs() {
		return Outcome{}, fmt.Errorf("%q with %d statements is not a check", check.Rule, len(check.Statements))
	}
	if outcome, err := r.require(ctx, conn, &batch{statements: check.Setup}); err != nil || outcome.Kind != "" {
		return outcome, err
	}
	if check.Rule == NoFailure {
		b := &batch{statements: check.Statements}
		outcome, err := r.run(ctx, conn, b)
		if err == nil && outcome.Kind == "" && b.refused != nil && b.refused.Err.Withheld {
			return Outcome{}, b.refused
		}
		return outcome, err
	}
	results := newComparison()
	if outcome, err := r.require(ctx, conn, &batch{statements: check.Statements, results: results}); err != nil || outcome.Kind != "" {
		return outcome, err
	}
	if results.same() {
		return Outcome{}, nil
	}
	// The results may be too large for their sample to show a difference. Queries
	// that change nothing can run again, now that it is known where to look.
	if closer := results.closerLook(); closer != nil && check.Rule == SameRows {
		again := &batch{statements: check.Statements, results: closer}
		if outcome, err := r.run(ctx, conn, again); err != nil || outcome.Kind != "" {
			return outcome, err
		}
		if again.refused == nil && !closer.same() {
			results = closer
		}
	}
	return Outcome{Kind: WrongResult, Line: check.Statements[0].Line, First: results.sample(0), Second: results.sample(1)}, nil
}

// require is run for statements that must all succeed.
func (r Replayer) require(ctx context.Context, conn dbms.Conn, b *batch) (Outcome, error) {
	outcome, err := r.run(ctx, conn, b)
	if err == nil && outcome.Kind == "" && b.refused != nil {
		return Outcome{}, b.refused
	}
	return outcome, err
}

// run sends a batch, and reports a crash, a hang or an internal error.
func (r Replayer) run(ctx context.Context, conn dbms.Conn, b *batch) (Outcome, error) {
	if len(b.statements) == 0 {
		return Outcome{}, nil
	}
	b.classifier = r.Internal
	sql := make([]string, len(b.statements))
	for i, statement := range b.statements {
		sql[i] = statement.SQL
	}
	err := conn.Run(ctx, sql, cmp.Or(r.Timeout, defaultTimeout), b)
	running := b.statements[min(b.done, len(sql)-1)].Line
	switch {
	case err == nil && b.starved != nil && b.internal.Kind == "":
		return Outcome{}, b.starved
	case err == nil:
		return b.internal, nil
	case ctx.Err() != nil:
		// Cancelling breaks the connection too, and that is no crash.
		return Outcome{}, ctx.Err()
	case errors.Is(err, dbms.ErrLost):
		return Outcome{Kind: Crash, Line: running}, nil
	case errors.Is(err, dbms.ErrTimeout):
		return Outcome{Kind: Hang, Line: running}, nil
	}
	return Outcome{}, err
}

// batch is the dbms.Sink of one Run.
type batch struct {
	statements []Statement
	// results takes the rows of the first and the last statement. Nil drops them.
	results    *comparison
	classifier *Classifier

	done    int
	isQuery bool
	// refused, starved and internal are the first of their kind.
	refused  *StatementError
	starved  error
	internal Outcome
}

// side says which of the compared queries is running, if either.
func (b *batch) side() (side int, compared bool) {
	return min(b.done, 1), b.results != nil && (b.done == 0 || b.done == len(b.statements)-1)
}

func (b *batch) Columns([]string) { b.isQuery = true }

func (b *batch) Row(cells [][]byte) {
	b.isQuery = true
	if side, compared := b.side(); compared {
		b.results.add(side, cells)
	}
}

func (b *batch) Done(err *dbms.Error) {
	_, compared := b.side()
	line := b.statements[b.done].Line
	if err == nil && compared && !b.isQuery {
		// Taking a misplaced INSERT for an empty result would be a false alarm.
		err = &dbms.Error{Message: "the statement is not a query, so it has no rows to compare"}
	}
	b.done++
	b.isQuery = false
	if err == nil {
		return
	}
	kept := *err
	if b.internal.Kind == "" && b.classifier.Internal(err) {
		b.internal = Outcome{Kind: InternalError, Line: line, Error: &kept}
	}
	if b.starved == nil && starved(err) {
		b.starved = fmt.Errorf("%w: %w", ErrStarved, &kept)
	}
	if b.refused == nil {
		b.refused = &StatementError{Line: line, Setup: !compared, Err: &kept}
	}
}
