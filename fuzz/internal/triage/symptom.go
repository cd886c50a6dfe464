package triage

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/ianlancetaylor/demangle"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

var (
	quoted      = regexp.MustCompile(`("[^"]*")+|\B('[^']*')+`)
	errorNumber = regexp.MustCompile(`^ERROR \d+: `)
	exception   = regexp.MustCompile(`\b[A-Z]\w+(Exception|Error)\b`)
	// numbers finds those and generated names. Its first form is a package's name, which stays.
	numbers = regexp.MustCompile(`([a-z]{2}\.[a-z]\d+\.[a-z]{2})|-?\b(0x[0-9a-fA-F]+|[a-z]?\d+(\.\d+)?)\b`)

	// assertion finds what a dying process says of its cause.
	assertion = regexp.MustCompile(`(?i)(assertion\b.*\bfail.*|fail\w* ?assert.*|\bpanic(ked)?\b[: ].*|\bfatal error:.*|` +
		`(?:Address|Memory|UndefinedBehavior)Sanitizer: [\w-]+|\bcheck failed.*)`)
	// frame finds the function of a stack frame, as gdb, sanitizers, backtrace(3) and the JVM print it.
	frame = regexp.MustCompile(`(?m)^\s*#\d+\s+(?:0x[0-9a-f]+ in )?([\w:~<>.]+)|\(([A-Za-z_][\w:~<>.]*)(?:\+0x[0-9a-f]+\)|\()|^\s+at ([\w.$]+)\(`)
	// handler matches the frames that every crash has.
	handler = regexp.MustCompile(`(?i)sig(nal|action|handler|return)|stack_?trace|backtrace|^_*(gi_)?_*(abort|raise|kill|assert|restore|pthread|libc|sanitizer|asan)|fatal`)
)

const maxSymptom = 160

// steady takes out of a message what differs between the cases of one bug.
func steady(message string) string {
	message, _, _ = strings.Cut(message, "\n")
	message = numbers.ReplaceAllStringFunc(message, func(found string) string {
		return cmp.Or(numbers.FindStringSubmatch(found)[1], "N")
	})
	return strings.ToValidUTF8(strings.TrimSpace(message[:min(len(message), maxSymptom)]), "")
}

// errorSymptom leaves out the names and values that a message quotes, but not a quoted exception.
func errorSymptom(err *dbms.Error) string {
	message, _, _ := strings.Cut(errorNumber.ReplaceAllString(err.Message, ""), "\n")
	return steady(quoted.ReplaceAllStringFunc(message, func(text string) string {
		return cmp.Or(exception.FindString(text), "…")
	}))
}

// logSymptom names a crash by the last assertion in the log or else by the top of its last
// stack trace. It is empty if the log has neither.
func logSymptom(log string) string {
	if found := assertion.FindAllString(log, -1); found != nil {
		return steady(found[len(found)-1])
	}
	top, afterHandler := "", true
	for _, groups := range frame.FindAllStringSubmatch(log, -1) {
		name := demangle.Filter(groups[1]+groups[2]+groups[3], demangle.NoParams, demangle.NoTemplateParams, demangle.MaxLength(8))
		switch {
		case handler.MatchString(name):
			afterHandler = true
		case afterHandler || strings.HasPrefix(strings.TrimSpace(groups[0]), "#0 "):
			top, afterHandler = name, false
		}
	}
	return top[:min(len(top), maxSymptom)]
}
