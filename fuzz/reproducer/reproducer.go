// Package reproducer reads, writes and replays reproducers: plain SQL files that
// run in a DBMS's own client, with a comment that says what to check.
package reproducer

import "github.com/tertium-db/tertium/fuzz/dbms"

// File is a reproducer.
type File struct {
	// Comment is free text at the top, without the comment marks.
	Comment string
	// Checks holds at least one check. They run in order on one database.
	Checks []Check
	// Cleanup holds the statements after the last check. The DBMS may refuse them.
	Cleanup []Statement
}

// Check is one claim about a DBMS, with the statements that lead up to it.
type Check struct {
	// Setup must run without error before the check.
	Setup []Statement
	Rule  Rule
	// Statements are those that the rule speaks of.
	Statements []Statement
}

// Statement is one SQL statement, without its semicolon.
type Statement struct {
	SQL string
	// Line is where it starts in the file, or zero if it was not read from one.
	Line int
}

// Rule is the word after "-- check:".
type Rule string

const (
	// SameRows claims that the next two queries return the same multiset.
	SameRows Rule = "same-rows"
	// SameRowsAcross claims that the next query and the last one before the next
	// check or the end of the file return the same multiset. The statements
	// between them change the database or the session. "-- check: end" closes
	// the check where other statements follow it.
	SameRowsAcross Rule = "same-rows-across"
	// NoFailure claims that the next statement doesn't crash, hang or raise an
	// internal error.
	NoFailure Rule = "no-failure"
)

// Kind is the way in which a DBMS fails.
type Kind string

// The kinds of bug.
const (
	WrongResult   Kind = "wrong-result"
	Crash         Kind = "crash"
	Hang          Kind = "hang"
	InternalError Kind = "internal-error"
)

// Outcome is what a replay showed.
type Outcome struct {
	// Kind is empty if every check held.
	Kind Kind `json:"kind,omitempty"`
	// Line is that of the statement that failed, or of a wrong result's first query.
	Line int `json:"line,omitempty"`
	// Error is the internal error, if that is the kind.
	Error *dbms.Error `json:"error,omitempty"`
	// First and Second are the two results of a wrong result.
	First  *Rows `json:"first,omitempty"`
	Second *Rows `json:"second,omitempty"`
}

// Rows is a query's result, cut to a size that a person can read.
type Rows struct {
	// Count is the size of the whole result.
	Count int `json:"count"`
	// Sample holds up to MaxSample rows, the differing ones first.
	Sample []Row `json:"sample"`
}

// MaxSample bounds Rows.Sample.
const MaxSample = 50

// Row is one row of a result.
type Row struct {
	// Cells holds printable, valid UTF-8; nil is NULL.
	Cells []*string `json:"cells"`
	// Differs marks a row that the other result lacks, or has less often.
	Differs bool `json:"differs,omitempty"`
}
