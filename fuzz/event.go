package fuzz

import "errors"

// ErrNoValidCheck means that a run ended without one check in which every query
// ran. Such a run says nothing about the DBMS.
var ErrNoValidCheck = errors.New("the run made no valid check")

// Event is one piece of news from a run. Exactly one field is set.
type Event struct {
	// Progress comes about twice a second, and once at the end.
	Progress *Stats `json:"progress,omitempty"`
	// Dialect comes after calibration, now and then, and at the end.
	Dialect *Dialect `json:"dialect,omitempty"`
	// Bug comes when a bug is confirmed, and again under the same key when it
	// has gained duplicates or a smaller reproducer.
	Bug *Bug `json:"bug,omitempty"`
}

// Phase is what a run is busy with.
type Phase string

// The phases of a run, in order.
const (
	PhaseLearning  Phase = "learning"
	PhaseSearching Phase = "searching"
	PhaseFinishing Phase = "finishing"
)

// Stats are the figures of a run so far.
type Stats struct {
	Phase   Phase   `json:"phase,omitempty"`
	Seconds float64 `json:"seconds"`
	// Checks counts the oracle checks attempted, calibration left out.
	Checks int64 `json:"checks"`
	// ValidChecks counts those in which every query ran without error.
	ValidChecks int64 `json:"valid_checks"`
	// Validity is valid over attempted, at full expression depth.
	Validity float64 `json:"validity"`
	// Informative is the share of valid checks whose predicate kept some rows
	// and dropped others.
	Informative float64       `json:"informative"`
	Features    FeatureCounts `json:"features"`
	// Cases counts the bug-inducing cases seen.
	Cases int64 `json:"cases"`
}

// FeatureCounts says how much of the catalog the DBMS accepts.
type FeatureCounts struct {
	Supported   int `json:"supported"`
	Unsupported int `json:"unsupported"`
}

// Result is what a run found.
type Result struct {
	Stats Stats
	// Bugs holds the confirmed bugs, best first.
	Bugs []Bug
	// Dialect is nil if the run learned nothing.
	Dialect *Dialect
}
