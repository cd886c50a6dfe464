package jobs

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/sandbox"
	"github.com/tertium-db/tertium/storage"
)

// The limits on what an agent reports. Sizes are in bytes.
const (
	maxBugs     = 1000
	maxDialect  = 8 << 20
	maxLog      = 64 << 10
	maxMessage  = 4 << 10
	maxLine     = 300
	maxCell     = 1 << 10
	maxColumns  = 100
	maxFeatures = 200
	maxCount    = 1 << 30
	// maxTally leaves room to add up the checks of many runs.
	maxTally = 1 << 40
)

var (
	bugKey    = regexp.MustCompile(`^[0-9a-f]{1,64}$`)
	causeName = regexp.MustCompile(`^[a-z-]{1,40}$`)
	kinds     = []reproducer.Kind{reproducer.WrongResult, reproducer.Crash, reproducer.Hang, reproducer.InternalError}
	phases    = []fuzz.Phase{fuzz.PhaseLearning, fuzz.PhaseSearching, fuzz.PhaseFinishing}
)

// storable replaces what PostgreSQL's text can't hold.
func storable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

// head returns the storable start of a text.
func head(text string, limit int) string {
	if text = storable(text); len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "") + "…"
	}
	return text
}

// tail returns the storable end of a text, which is where a log says what happened.
func tail(text string, limit int) string {
	if text = storable(text); len(text) > limit {
		return "…" + strings.ToValidUTF8(text[len(text)-limit:], "")
	}
	return text
}

// intact reports whether SQL can be stored as it is. Altered, it might not reproduce.
func intact(sql string) bool {
	return len(sql) <= reproducer.MaxSize && utf8.ValidString(sql) && !strings.Contains(sql, "\x00")
}

func clamp[N cmp.Ordered](n, highest N) N {
	var zero N
	return min(max(n, zero), highest)
}

func cleanStats(s fuzz.Stats) fuzz.Stats {
	if !slices.Contains(phases, s.Phase) {
		s.Phase = ""
	}
	s.Seconds = clamp(s.Seconds, (MaxDuration + overtime).Seconds())
	s.Checks, s.Cases = clamp(s.Checks, maxTally), clamp(s.Cases, maxTally)
	s.ValidChecks = clamp(s.ValidChecks, s.Checks)
	s.Validity, s.Informative = clamp(s.Validity, 1), clamp(s.Informative, 1)
	s.Features.Supported = clamp(s.Features.Supported, maxCount)
	s.Features.Unsupported = clamp(s.Features.Unsupported, maxCount)
	return s
}

func cleanFailure(f *sandbox.Failure, target storage.Target) storage.Failure {
	cause, env := f.Cause, secretEnv(target)
	if !causeName.MatchString(string(cause)) {
		cause = agent.Other
	}
	return storage.Failure{
		Cause:   string(cause),
		Message: head(hideEnv(f.Message, env), maxMessage),
		Log:     tail(hideEnv(f.Log, env), maxLog),
	}
}

func cleanBug(reported fuzz.Bug, target storage.Target) (fuzz.Bug, error) {
	env := secretEnv(target)
	c, err := cleanCase(reported.Case(), env)
	if err != nil {
		return fuzz.Bug{}, err
	}
	b := c.Bug()
	b.Log = tail(hideEnv(reported.Log, env), maxLog)
	if intact(reported.Original) {
		b.Original = reported.Original
	}
	for _, variant := range reported.Cases[:min(len(reported.Cases), storage.MaxVariants)] {
		if variant, err := cleanCase(variant, env); err == nil {
			b.Cases = append(b.Cases, variant)
		}
	}
	b.Duplicates, b.Replays = clamp(reported.Duplicates, maxCount), clamp(reported.Replays, maxCount)
	b.Failures = clamp(reported.Failures, b.Replays)
	b.Outcome = cleanOutcome(reported.Outcome, env)
	b.Outcome.Kind = b.Kind
	return b, nil
}

func cleanCase(c fuzz.Case, env []string) (fuzz.Case, error) {
	switch {
	case !bugKey.MatchString(c.Key):
		return c, brokeProtocol("a bug with a malformed key: a key is 1 to 64 hex digits")
	case !slices.Contains(kinds, c.Kind):
		return c, brokeProtocol("a bug of an unknown kind")
	case c.Reproducer == "" || !intact(c.Reproducer):
		return c, brokeProtocol("a bug whose reproducer is missing, too large or not text: the limit is %d MB of UTF-8", reproducer.MaxSize>>20)
	}
	c.Features = slices.Clone(c.Features[:min(len(c.Features), maxFeatures)])
	for i, feature := range c.Features {
		c.Features[i] = head(feature, maxLine)
	}
	c.Oracle, c.RankReason = head(c.Oracle, maxLine), head(c.RankReason, maxLine)
	c.Title = cmp.Or(head(hideEnv(c.Title, env), maxLine), string(c.Kind))
	c.Symptom = head(hideEnv(c.Symptom, env), maxMessage)
	c.Statements, c.Rank = clamp(c.Statements, maxCount), clamp(c.Rank, 100)
	return c, nil
}

func cleanOutcome(o reproducer.Outcome, env []string) reproducer.Outcome {
	if !slices.Contains(kinds, o.Kind) {
		o.Kind = ""
	}
	o.Line = clamp(o.Line, maxCount)
	o.First, o.Second = cleanRows(o.First), cleanRows(o.Second)
	if e := o.Error; e != nil {
		o.Error = &dbms.Error{Code: head(e.Code, maxLine), Message: head(hideEnv(e.Message, env), maxMessage)}
	}
	return o
}

// cleanEvidence returns what a replay showed: its outcome, and the log of a DBMS that died.
func cleanEvidence(replayed agent.Replayed, target storage.Target) (outcome reproducer.Outcome, log string) {
	env := secretEnv(target)
	if replayed.Death != nil {
		log = tail(hideEnv(replayed.Death.Log, env), maxLog)
	}
	return cleanOutcome(replayed.Outcome, env), log
}

func cleanRows(rows *reproducer.Rows) *reproducer.Rows {
	if rows == nil {
		return nil
	}
	sample := slices.Clone(rows.Sample[:min(len(rows.Sample), reproducer.MaxSample)])
	for i, row := range sample {
		cells := slices.Clone(row.Cells[:min(len(row.Cells), maxColumns)])
		for j, cell := range cells {
			if cell != nil {
				cells[j] = new(head(*cell, maxCell))
			}
		}
		sample[i].Cells = cells
	}
	return &reproducer.Rows{Count: max(clamp(rows.Count, maxCount), len(sample)), Sample: sample}
}

// hideEnv masks the values of a target's environment in what its container
// printed. The sandbox has masked the passwords. A value as short as "1" or "true"
// is masked only after its name: masking each 1 would ruin a log.
func hideEnv(text string, env []string) string {
	const mask, shortest = "***", 6
	var pairs []string
	// The longest goes first, or one that holds another would be left in part.
	value := func(entry string) string { return entry[strings.IndexByte(entry, '=')+1:] }
	for _, entry := range slices.SortedFunc(slices.Values(env), func(a, b string) int { return len(value(b)) - len(value(a)) }) {
		switch secret := value(entry); {
		case len(secret) >= shortest:
			pairs = append(pairs, secret, mask)
		case secret != "":
			pairs = append(pairs, entry, strings.TrimSuffix(entry, secret)+mask)
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
