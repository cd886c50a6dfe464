package triage

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
	"github.com/tertium-db/tertium/fuzz/internal/reduce"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

const (
	// replays is how often a reproducer is run, each time on a fresh database.
	replays = 4
	// caseBudget bounds the reduction of one case, in queries.
	caseBudget = 40_000
	// lineLength is the longest query that a reproducer prints on one line.
	lineLength = 100
	// newsDelay is how long the news of a death may take, if the DBMS is back before it.
	newsDelay = 500 * time.Millisecond
)

// Death is how the DBMS's process last ended.
type Death struct {
	// Starved says that it was stopped at a limit, which is no bug.
	Starved bool
	Log     string
}

// Examiner examines cases on one worker's connection.
type Examiner struct {
	Inbox    *Inbox
	Link     *session.Link
	Replayer reproducer.Replayer
	// Preamble holds the statements that the driver runs on each connection.
	Preamble []string
	// Printer is copied for each use.
	Printer ast.Printer
	// LastDeath may be nil.
	LastDeath func(since time.Time) (Death, bool)
	// Gate is held for reading by whoever uses the DBMS. A crash or a hang is examined
	// alone, so that it is never laid on a statement that only ran beside the culprit.
	Gate *sync.RWMutex
	// Until is when reduction must stop.
	Until time.Time
	// CaseTime bounds the reduction of one case by the clock, which matters where each try
	// costs a restart, a timeout or a slow CREATE TABLE.
	CaseTime time.Duration
}

// Next examines the most promising case, and returns what that cost in queries. It reports
// false if no case waits. With onlyNew, likely duplicates go on waiting.
func (x *Examiner) Next(ctx context.Context, profile func() *learn.Profile, onlyNew bool) (int, bool, error) {
	p := x.Inbox.next(onlyNew || x.Inbox.Baseline)
	if p == nil {
		return 0, false, nil
	}
	dialect := profile()
	x.Printer.BareConditions = dialect.Traits.BareConditions
	l := &lab{
		ctx: ctx, link: x.Link, replayer: x.Replayer, printer: x.Printer,
		kind: p.Kind, budget: caseBudget, tried: map[string]bool{},
	}
	if lost(p.Kind) {
		x.Gate.Lock()
		defer x.Gate.Unlock()
	} else {
		x.Gate.RLock()
		defer x.Gate.RUnlock()
	}
	l.deadline = time.Now().Add(min(x.CaseTime, time.Until(x.Until)))
	x.examine(l, p, dialect)
	if l.err != nil && lost(p.Kind) && ctx.Err() == nil {
		l.err = fmt.Errorf("%w\nIt may have crashed. Run it under a supervisor or with an image to have that confirmed. "+
			"This is what it was sent:\n%s", l.err, x.file(reduce.Trim(p.Case)))
	}
	return l.cost, true, l.err
}

func lost(kind reproducer.Kind) bool { return kind == reproducer.Crash || kind == reproducer.Hang }

func (x *Examiner) examine(l *lab, p *pending, profile *learn.Profile) {
	wrong := p.Kind == reproducer.WrongResult
	original, ok := check(&l.printer, p.Case)
	if !ok || wrong && !profile.Rules().Check(p.Case).Determined {
		return
	}
	start := time.Now()
	first, ok := x.reproduce(l, p, original)
	if !ok {
		return
	}
	if first.Error != nil {
		l.symptom = errorSymptom(first.Error)
	}
	// A known crash is told by its log, without the restarts that reducing it would take.
	death := x.death(l, start, newsDelay)
	if death.Starved || x.Inbox.absorbLost(p, logSymptom(death.Log)) {
		return
	}
	reducing := reduce.Reduce
	// A try does not wait for late news: confirming does.
	l.starved = func(since time.Time) bool { return x.death(l, since, 0).Starved }
	if x.Inbox.Baseline {
		reducing = reduce.Statements
	}
	if p.Kind == reproducer.Hang {
		l.replayer.Timeout /= 10 // confirming will tell a hang from a query that is only slow
	}
	reduced := reducing(p.Case, wrong, profile, l)
	l.replayer.Timeout = x.Replayer.Timeout
	complete := !l.Spent()
	for _, c := range []*ast.Case{reduced, p.Case} {
		s := Signature{Kind: p.Kind, Features: c.Features(), Symptom: l.symptom}
		file := x.file(c)
		if !lost(p.Kind) && x.Inbox.absorb(p, s, c, complete, file) {
			return
		}
		if b := x.confirm(l, s, c, file); b != nil {
			b.Original = x.file(p.Case).String()
			x.Inbox.file(p, b, c)
			return
		}
		complete = false
	}
}

// reproduce replays a case on an empty database, a few times if it must.
func (x *Examiner) reproduce(l *lab, p *pending, c reproducer.Check) (reproducer.Outcome, bool) {
	for try := 0; try < 3 && l.err == nil; try++ {
		l.conn = nil
		outcome := l.replay(c, p.Case.Undo)
		if outcome.Kind == p.Kind {
			return outcome, true
		}
		if lost(outcome.Kind) && p.postponed < 3 {
			// Something took the DBMS away. If it was this case, it is a finding of that kind too.
			p.postponed++
			x.Inbox.postpone(p, outcome.Kind)
			break
		}
	}
	return reproducer.Outcome{}, false
}

// death waits for the DBMS to be back, and returns how it died if anybody saw that.
func (x *Examiner) death(l *lab, since time.Time, patience time.Duration) Death {
	if x.LastDeath == nil {
		return Death{}
	}
	if l.kind != reproducer.Crash {
		// A DBMS that is short of something may fail in any way.
		death, _ := x.LastDeath(since)
		return Death{Starved: death.Starved}
	}
	_, l.err = l.link.Empty(l.ctx)
	for deadline := time.Now().Add(patience); ; time.Sleep(newsDelay / 25) {
		if death, ok := x.LastDeath(since); ok || l.err != nil || !time.Now().Before(deadline) {
			return death
		}
	}
}

// file lays a case out to be read.
func (x *Examiner) file(c *ast.Case) *reproducer.File {
	p := x.Printer
	flat, _ := check(&p, c)
	if slices.ContainsFunc(flat.Statements, func(s reproducer.Statement) bool { return len(s.SQL) > lineLength }) {
		p.Lines = true
		broken, _ := check(&p, c)
		for i, s := range flat.Statements {
			if len(s.SQL) > lineLength {
				flat.Statements[i] = broken.Statements[i]
			}
		}
	}
	flat.Setup = append(statements(x.Preamble), flat.Setup...)
	return &reproducer.File{Checks: []reproducer.Check{flat}}
}

// confirm replays the very text that will be reported, each time on a fresh database.
// It returns nil if that shows no bug.
func (x *Examiner) confirm(l *lab, s Signature, c *ast.Case, file *reproducer.File) *Bug {
	b := &Bug{Signature: s, Oracle: c.Oracle}
	least := 1
	if lost(s.Kind) {
		least = 2 // once may be somebody's kill
	}
	if s.Kind == reproducer.Hang {
		l.replayer.Timeout *= 2
		defer func() { l.replayer.Timeout /= 2 }()
	}
	for attempt := 0; b.Replays < replays && attempt < 2*replays && l.err == nil && l.ctx.Err() == nil; attempt++ {
		if lost(s.Kind) && b.Failures == least && b.Replays == least {
			break
		}
		l.drop()
		start := time.Now()
		outcome := l.replay(file.Checks[0], c.Undo)
		if lost(outcome.Kind) && !lost(s.Kind) || l.err != nil || l.ctx.Err() != nil {
			continue // it could not be tested
		}
		if l.shows(outcome) {
			death := x.death(l, start, newsDelay)
			if death.Starved {
				return nil
			}
			b.Failures++
			b.Outcome, b.Log = outcome, death.Log
		}
		b.Replays++
	}
	if b.Failures < least {
		return nil
	}
	if s.Kind == reproducer.Crash {
		b.Symptom = logSymptom(b.Log)
	}
	b.Outcome.Line = 0 // it counts statements, not the file's lines
	describe(b, c, *file)
	return b
}
