package sandbox

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/tertium-db/tertium/jobs/agent"
	"github.com/tertium-db/tertium/jobs/dsnsecret"
)

// The sizes to which untrusted texts are cut.
const (
	maxLog     = 32 << 10
	maxMessage = 4 << 10
)

var (
	secretName   = regexp.MustCompile(`(?i)pass|pwd|secret|token|key`)
	colourEscape = regexp.MustCompile(`\x1b\[[0-9;]*[A-Za-z]`)
)

// scrubber makes what a container printed safe to store and to show.
type scrubber struct {
	secrets []string
}

func newScrubber(task agent.Task, env []string) scrubber {
	secrets := slices.Concat(dsnsecret.Spellings(task.DSN), dsnsecret.Spellings(task.Preset.DSN))
	for _, entry := range env {
		if name, value, _ := strings.Cut(entry, "="); secretName.MatchString(name) && !isSwitch(value) {
			secrets = append(secrets, value)
		}
	}
	secrets = slices.DeleteFunc(secrets, func(secret string) bool { return secret == "" })
	// The longest goes first, or one that holds another would be left in part.
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	return scrubber{secrets}
}

// isSwitch knows the values of variables like MYSQL_ALLOW_EMPTY_PASSWORD.
func isSwitch(value string) bool {
	return slices.Contains([]string{"0", "1", "yes", "no", "true", "false"}, strings.ToLower(value))
}

func (s scrubber) failure(f *Failure) *Failure {
	return &Failure{Cause: f.Cause, Message: s.text(f.Message, maxMessage), Log: s.text(f.Log, maxLog)}
}

func (s scrubber) text(text string, limit int) string {
	text = strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return -1
		}
		return r
	}, colourEscape.ReplaceAllString(text, ""))
	for _, secret := range s.secrets {
		text = hide(text, secret)
	}
	if len(text) > limit {
		text = strings.ToValidUTF8(text[:limit], "")
	}
	return text
}

// hide replaces a secret, a short one only as a whole word. Test passwords are often
// words like "sa", and replacing those inside others would ruin a stack trace.
func hide(text, secret string) string {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, secret)
		out.WriteString(before)
		if !found {
			return out.String()
		}
		left, _ := utf8.DecodeLastRuneInString(out.String())
		right, _ := utf8.DecodeRuneInString(after)
		if len(secret) < 8 && (inWord(left) || inWord(right)) {
			out.WriteString(secret)
		} else {
			out.WriteString("***")
		}
		text = after
	}
}

func inWord(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// tail keeps the last whole lines written to it. It leaves room under maxLog
// for what scrubbing adds, so that the end of a log is not what gets cut.
type tail struct {
	mu   sync.Mutex
	kept []byte
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.kept = append(t.kept, p...)
	if excess := len(t.kept) - maxLog*3/4; excess > 0 {
		if end := bytes.IndexByte(t.kept[excess:len(t.kept)-1], '\n'); end >= 0 {
			excess += end + 1
		}
		t.kept = slices.Delete(t.kept, 0, excess)
	}
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.kept)
}
