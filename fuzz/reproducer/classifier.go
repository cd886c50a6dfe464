package reproducer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// Classifier tells the errors that no statement should cause from ordinary
// refusals. It is safe for concurrent use. Nil knows the general patterns only.
type Classifier struct {
	patterns []*regexp.Regexp
	// everyday holds the codes and the general patterns' words that the DBMS also uses for
	// ordinary refusals.
	everyday []string
}

// NewClassifier adds a preset's regular expressions to the general patterns.
// They are looked for anywhere in an error's message.
func NewClassifier(patterns []string) (*Classifier, error) {
	c := &Classifier{}
	for _, pattern := range patterns {
		compiled, err := regexp.Compile(pattern)
		if err != nil {
			return nil, fmt.Errorf("internal-error pattern %q: %w", pattern, err)
		}
		if compiled.MatchString("") {
			return nil, fmt.Errorf("internal-error pattern %q matches empty text: every error would be a bug", pattern)
		}
		c.patterns = append(c.patterns, compiled)
	}
	return c, nil
}

// Internal reports whether the error shows a fault in the DBMS itself.
func (c *Classifier) Internal(err *dbms.Error) bool {
	if err == nil {
		return false
	}
	if c == nil {
		c = &Classifier{}
	}
	suspect := slices.ContainsFunc(signs(err), func(sign string) bool { return !slices.Contains(c.everyday, sign) }) ||
		slices.ContainsFunc(c.patterns, func(pattern *regexp.Regexp) bool { return pattern.MatchString(err.Message) })
	return suspect && !starved(err)
}

// symptom is a general pattern, in lower case. Nearly every message is an ordinary
// one, so the expression is only tried on those that hold the word.
type symptom struct {
	word    string
	pattern *regexp.Regexp
}

const storage = `(database|index|table|page|file|block|tuple|record|heap|memory|stack)`

var symptoms = []symptom{
	{"internal", regexp.MustCompile(`\binternal[ _]?(error|exception)\b|\binternal (\w+ ){0,2}(compiler error|consistency check)`)},
	{"assert", regexp.MustCompile(`\bassert(ion)?\b.*\bfail(ed|ure)\b|\bfailed ?assert|\bassertion ?error`)},
	{"panic", regexp.MustCompile(`^panic\b|\bpanic(:|ked\b| recovered)|\b(caught|recovered|recovered from|unexpected) panic\b`)},
	{"pointer", regexp.MustCompile(`\b(null|nil) ?pointer ?(dereference|exception)|\bdereferenc\w+ (of )?(a )?null pointer|^null pointer`)},
	{"runtime error", regexp.MustCompile(`runtime error: (index|slice bounds) out of range`)},
	{"seg", regexp.MustCompile(`\bsegmentation (fault|violation)|\bsigsegv\b|\bsegfault\b`)},
	{"corrupt", regexp.MustCompile(`\b` + storage + `\b[^:;]*\bcorrupt|\bcorrupt(ed)? (\w+ )?` + storage + `|\bcorruption detected`)},
	{"malformed", regexp.MustCompile(`\bimage is malformed|\bmalformed database`)},
	{"unreachable", regexp.MustCompile(`^unreachable\b|\bunreachable (code|statement|state)\b|\b(entered|reached) unreachable`)},
	{"should", regexp.MustCompile(`\bshould(n't| not| never) (happen|(get|reach|be) here|be reached)\b`)},
}

// hostException is also looked for inside quotes, where systems put it.
var hostException = regexp.MustCompile(`java\.lang\.(NullPointerException|AssertionError|(Array)?IndexOutOfBoundsException)`)

// echoed matches the names and values that a message repeats from the statement.
// The quote must open a word, which the one in "can't" does not.
var echoed = regexp.MustCompile("(?s)\\B('.*'|\".*\"|`.*[`'])")

// signs returns what in an error speaks of a fault: its code, and the words of general patterns.
func signs(err *dbms.Error) (found []string) {
	// Systems give the lettered codes of class XX to ordinary refusals: XXUUU is
	// one with no code of its own yet, XXC01 a missing license.
	if strings.HasPrefix(err.Code, "XX0") {
		found = append(found, err.Code)
	}
	if strings.Contains(err.Message, "java.lang.") && hostException.MatchString(err.Message) {
		found = append(found, "java.lang.")
	}
	lower := strings.ToLower(err.Message)
	for _, s := range symptoms {
		if strings.Contains(lower, s.word) && s.pattern.MatchString(echoed.ReplaceAllString(lower, "_")) {
			found = append(found, s.word)
		}
	}
	return found
}
