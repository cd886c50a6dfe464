package fuzz

import (
	"io"
	"time"
)

// Options are the settings of a run that can be stored or sent to an agent.
type Options struct {
	// Duration is how long to search. Zero means one minute.
	Duration time.Duration `json:"duration"`
	// MaxChecks ends the run early once about that many checks were attempted.
	// Zero means no limit.
	MaxChecks int64 `json:"max_checks,omitempty"`
	// Workers is the number of connections that search at once. Zero means one.
	Workers int `json:"workers,omitempty"`
	// Seed fixes the statements of a run with one worker. Zero is a seed too.
	Seed uint64 `json:"seed"`
	// Oracles names the oracles to use, out of Oracles(). Empty means all.
	Oracles []string `json:"oracles,omitempty"`
	// NoFeedback switches learning off: every feature stays in use.
	NoFeedback bool `json:"no_feedback,omitempty"`
	// Baseline finds and sorts cases as the paper does, to measure against: only
	// tlp-where and norec, reduction by whole statements, the plain subset rule, and no
	// steering. The generator and the learner stay the same.
	Baseline bool `json:"baseline,omitempty"`
	// Threshold is the success probability below which a query feature is
	// unsupported. Zero means 0.01.
	Threshold float64 `json:"threshold,omitempty"`
	// Attempts is how often in a row a DDL or DML feature may fail before it is
	// unsupported. Zero means 30.
	Attempts int `json:"attempts,omitempty"`
	// Timeout bounds one statement. Zero means five seconds.
	Timeout time.Duration `json:"timeout,omitempty"`
	// Recovery is how long to wait for a DBMS that went away in the middle of
	// the run. Zero means one minute.
	Recovery time.Duration `json:"recovery,omitempty"`
	// Dialect is what an earlier run learned. Nil starts cold.
	Dialect *Dialect `json:"dialect,omitempty"`
	// Forced overrules learning, by a feature's name: true has the search use it, and false
	// leaves it out. Names that the catalog lacks, or that are not Forcible, are passed over.
	Forced map[string]bool `json:"forced,omitempty"`
	// Known holds the bugs of earlier runs. A case that matches one is reported
	// under its key.
	Known []Known `json:"known,omitempty"`
	// Hints is the preset's part. The zero value suits most systems.
	Hints Hints `json:"hints"`
}

// Config is everything that Run takes besides the DBMS.
type Config struct {
	Options

	// OnEvent receives progress, the dialect and bugs as they come, one call at
	// a time. Nil drops them.
	OnEvent func(Event)
	// SQLLog receives the statements of the search as a script. Nil keeps none.
	SQLLog io.Writer
	// LastDeath returns the latest exit of the DBMS's process at or after a
	// moment, if there was one. Nil means that nobody watches the process.
	LastDeath func(since time.Time) (Death, bool)
}

// Hints holds what can't be learned about a system.
type Hints struct {
	// Setup holds the statements that the driver runs on each new connection.
	// The engine repeats them at the top of each reproducer.
	Setup []string `json:"setup,omitempty" toml:"setup"`
	// AfterWrite runs after each write; {table} stands for the table's name.
	AfterWrite []string `json:"after_write,omitempty" toml:"after_write"`
	// Settings are optimizer switches that must not change any result.
	Settings []Setting `json:"settings,omitempty" toml:"settings"`
	// InternalErrors holds regular expressions for the messages that no
	// statement should cause.
	InternalErrors []string `json:"internal_errors,omitempty" toml:"internal_errors"`
	// Features holds further catalog entries, one line each.
	Features []string `json:"features,omitempty" toml:"features"`
}

// Setting is a statement that changes the optimizer, and the one that undoes it.
type Setting struct {
	Set   string `json:"set" toml:"set"`
	Reset string `json:"reset" toml:"reset"`
}

// Death is one exit of the DBMS's process.
type Death struct {
	ExitCode    int  `json:"exit_code"`
	OutOfMemory bool `json:"out_of_memory,omitempty"`
	// Exceeded names the limit at which the process was stopped, as in "memory limit of 4.0 GiB".
	// Such an end is no bug.
	Exceeded string `json:"exceeded,omitempty"`
	// Log is the end of what the process printed.
	Log string `json:"log,omitempty"`
}

// Starved reports whether the process ended for want of a resource, and not by a fault of its own.
func (d Death) Starved() bool { return d.OutOfMemory || d.Exceeded != "" }
