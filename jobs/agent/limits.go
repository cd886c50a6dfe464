package agent

import (
	"errors"
	"fmt"
	"time"

	"github.com/tertium-db/tertium/fuzz"
)

// What a host takes from an agent, besides maxReport. An agent that sends more has broken the protocol.
const (
	maxObjects  = 100_000
	maxProgress = 4 << 10
	// The lists of one bug.
	maxCases    = 100
	maxFeatures = 10_000
	// What a host keeps in memory for one result.
	maxResultBugs  = 10_000
	maxResultBytes = 128 << 20
	// Each event may cost the host a write. An agent sends a few a second.
	eventBurst      = 10_000
	eventsPerSecond = 100
)

// check refuses a line that is beyond the limits of its kind.
func (line report) check(size int) error {
	var news fuzz.Event
	if line.Fuzz != nil {
		news = *line.Fuzz
	}
	events := 0
	for _, set := range []bool{
		line.Ready, line.Hung, news.Progress != nil, news.Dialect != nil, news.Bug != nil, len(line.SQL) > 0,
		line.Replay != nil, line.Probe != nil, line.ResultBug != nil, line.Result != nil, line.Done, line.Failure != nil,
	} {
		if set {
			events++
		}
	}
	switch {
	case events > 1:
		return errors.New("a line holds more than one event")
	case news.Progress != nil && size > maxProgress:
		return fmt.Errorf("a report of progress is longer than %d KB", maxProgress>>10)
	case len(line.SQL) > sqlChunk:
		return fmt.Errorf("a piece of the SQL log is longer than %d KB", sqlChunk>>10)
	case news.Bug != nil:
		return checkBug(news.Bug)
	case line.ResultBug != nil:
		return checkBug(line.ResultBug)
	}
	return nil
}

func checkBug(bug *fuzz.Bug) error {
	if max(len(bug.Cases), len(bug.Variants)) > maxCases {
		return fmt.Errorf("a bug has more than %d cases", maxCases)
	}
	features := len(bug.Features)
	for _, c := range bug.Cases {
		features += len(c.Features)
	}
	if features > maxFeatures {
		return fmt.Errorf("a bug and its cases have more than %d features", maxFeatures)
	}
	return nil
}

// pace counts the events whose number the task does not bound.
type pace struct {
	since  time.Time
	events int
}

func (p *pace) admit(line report) error {
	if line.Replay != nil || line.ResultBug != nil || len(line.SQL) > 0 {
		return nil
	}
	if p.events++; p.events > eventBurst+int(eventsPerSecond*time.Since(p.since).Seconds()) {
		return fmt.Errorf("it sent more than %d events a second", eventsPerSecond)
	}
	return nil
}
