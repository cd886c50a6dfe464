package reproducer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// endOfCheck is written like a rule, but only closes the check before it.
const endOfCheck Rule = "end"

var rules = []Rule{SameRows, SameRowsAcross, NoFailure}

// needs returns the least number of statements that the rule speaks of.
func (r Rule) needs() int {
	if r == NoFailure {
		return 1
	}
	return 2
}

// commentText returns a comment without its marks.
func commentText(comment string) string {
	if inner, isBlock := strings.CutPrefix(comment, "/*"); isBlock {
		return strings.TrimSpace(strings.TrimSuffix(inner, "*/"))
	}
	if text, isHash := strings.CutPrefix(comment, "#"); isHash {
		return strings.TrimPrefix(text, " ")
	}
	return strings.TrimPrefix(comment[len("--"):], " ")
}

var checkComment = regexp.MustCompile(`^[- ]*check( ?[:：]| )(.*)$`)

// checkName reports whether a comment's text asks for a check, and for which.
func checkName(text string) (name string, isCheck bool) {
	match := checkComment.FindStringSubmatch(strings.Join(strings.FieldsFunc(strings.ToLower(text), isSpace), " "))
	if match == nil {
		return "", false
	}
	name = strings.Join(strings.FieldsFunc(strings.TrimRight(match[2], ";. "), func(r rune) bool {
		return r == ' ' || r == '_' || unicode.Is(unicode.Dash, r)
	}), "-")
	// Without the colon it is a sentence, unless it names a rule and no more.
	return name, match[1] != " " || slices.Contains(rules, Rule(name))
}

func ruleNamed(name string) (Rule, error) {
	if rule := Rule(name); rule == endOfCheck || slices.Contains(rules, rule) {
		return rule, nil
	}
	const longest, near = 40, 4
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "")
	distance := func(r Rule) int { return levenshtein.ComputeDistance(name, string(r)) }
	nearest := slices.MinFunc(rules, func(a, b Rule) int { return distance(a) - distance(b) })
	if distance(nearest) <= near {
		return "", fmt.Errorf("unknown check %q: did you mean %s?", name, nearest)
	}
	return "", fmt.Errorf("unknown check %q: use %s, %s or %s", name, SameRows, SameRowsAcross, NoFailure)
}

// plainComment leaves nothing in free text that a client could take for the end
// of a line, or a terminal for a command.
func plainComment(text string) string {
	lines := strings.Split(lineFeeds.Replace(text), "\n")
	for i, line := range lines {
		lines[i] = strings.TrimRightFunc(strings.Map(func(r rune) rune {
			if r != '\t' && !unicode.IsGraphic(r) {
				return ' '
			}
			return r
		}, line), isSpace)
	}
	return strings.Trim(strings.Join(lines, "\n"), "\n")
}

// quoteMark goes before a line of free text that would read as a check.
const quoteMark = "> "

func needsQuoting(line string) bool {
	_, isCheck := checkName(strings.TrimLeft(line, quoteMark))
	return isCheck
}

func quoteLine(line string) string {
	if needsQuoting(line) {
		return quoteMark + line
	}
	return line
}

func unquoteLine(line string) string {
	if needsQuoting(line) {
		return strings.TrimPrefix(line, quoteMark)
	}
	return line
}
