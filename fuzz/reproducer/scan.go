package reproducer

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken tokenKind = iota
	spaceToken
	commentToken
	semicolonToken
	wordToken
	// otherToken is a string, a quoted name or one sign.
	otherToken
)

type token struct {
	kind tokenKind
	text string
	line int
}

// scanner knows just enough of the SQL dialects to tell where a statement ends.
type scanner struct {
	rest string
	line int
}

// next returns the next token. Only between statements does # open a comment:
// within one it is an operator in some dialects.
func (s *scanner) next(betweenStatements bool) (token, error) {
	kind, size, unclosed := measure(s.rest, betweenStatements)
	if size < 0 {
		return token{}, fmt.Errorf("line %d: %s", s.line, unclosed)
	}
	t := token{kind: kind, text: s.rest[:size], line: s.line}
	s.rest = s.rest[size:]
	s.line += strings.Count(t.text, "\n") + strings.Count(t.text, "\r") - strings.Count(t.text, "\r\n")
	return t, nil
}

const (
	unclosedString  = "a string starts here and is never closed: write a quote inside a string as ''"
	unclosedName    = "a quoted name starts here and is never closed"
	unclosedComment = "a comment starts here and is never closed: each /* needs its own */"
)

var (
	dollarTag     = regexp.MustCompile(`^\$([\pL_][\pL\pN_]*)?\$`)
	bracketedName = regexp.MustCompile(`^\[[\pL\pN_ ;]*\]`)
	// Some systems run or obey what stands in these comments.
	activeComment = regexp.MustCompile(`^/\*(\+|M?!)`)
)

// measure returns the kind and size of the first token. If the token is never
// closed, the size is negative and the text says so.
func measure(s string, betweenStatements bool) (kind tokenKind, size int, unclosed string) {
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case s == "":
		return endToken, 0, ""
	case isSpace(r):
		return spaceToken, span(s, isSpace), ""
	case r == ';':
		return semicolonToken, 1, ""
	case strings.HasPrefix(s, "--"), r == '#' && betweenStatements:
		return commentToken, span(s, func(r rune) bool { return r != '\n' && r != '\r' }), ""
	case strings.HasPrefix(s, "/*"):
		if activeComment.MatchString(s) {
			return otherToken, blockCommentSize(s), unclosedComment
		}
		return commentToken, blockCommentSize(s), unclosedComment
	case r == '\'':
		return otherToken, quotedSize(s, 0, false), unclosedString
	case strings.HasPrefix(s, "E'"), strings.HasPrefix(s, "e'"):
		return otherToken, quotedSize(s, 1, true), unclosedString
	case r == '"', r == '`':
		return otherToken, quotedSize(s, 0, false), unclosedName
	case r == '[':
		return otherToken, max(1, len(bracketedName.FindString(s))), ""
	case r == '$':
		return otherToken, dollarSize(s), "a dollar-quoted string starts here and is never closed"
	case isWordPart(r):
		return wordToken, span(s, isWordPart), ""
	}
	return otherToken, size, ""
}

// isSpace includes what editors leave unseen: byte-order marks, zero-width spaces
// and the end-of-file mark of DOS.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

func isWordPart(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '$'
}

func span(s string, in func(rune) bool) int {
	return len(s) - len(strings.TrimLeftFunc(s, in))
}

// blockCommentSize lets comments nest, as the standard does.
func blockCommentSize(s string) int {
	depth := 0
	for i := 0; i+1 < len(s); i++ {
		switch s[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			depth--
			i++
			if depth == 0 {
				return i + 1
			}
		}
	}
	return -1
}

// quotedSize measures up to the quote that closes s[open]. Dialects disagree on
// whether a backslash escapes a quote. It does here once that reading is the only
// sensible one, as in 'it\'s', and not in ESCAPE '\'.
func quotedSize(s string, open int, backslashEscapes bool) int {
	quote := s[open]
	for i := open + 1; i < len(s); i++ {
		doubled := i+1 < len(s) && s[i+1] == s[i]
		switch {
		case s[i] == '\\' && (backslashEscapes || doubled):
			i++
		case s[i] == '\\' && i+1 < len(s) && s[i+1] == quote:
			if after, _ := utf8.DecodeRuneInString(s[i+2:]); isWordPart(after) {
				backslashEscapes = true
				i++
			}
		case s[i] == quote && doubled:
			i++
		case s[i] == quote:
			return i + 1
		}
	}
	return -1
}

func dollarSize(s string) int {
	tag := dollarTag.FindString(s)
	if tag == "" {
		return 1
	}
	body := strings.Index(s[len(tag):], tag)
	if body < 0 {
		return -1
	}
	return body + 2*len(tag)
}

// routineBody follows BEGIN and END in a trigger, function or procedure, whose
// inner semicolons don't end the statement.
type routineBody struct {
	creates, routine bool
	depth            int
	previous         string
}

func (b *routineBody) see(t token, first bool) {
	if !first && !b.creates {
		return
	}
	word := strings.ToUpper(t.text)
	switch word {
	case "CREATE":
		b.creates = true
	case "TRIGGER", "FUNCTION", "PROCEDURE":
		b.routine = b.creates
	case "TABLE", "VIEW", "INDEX":
		b.creates = b.routine
	case "BEGIN", "CASE":
		if b.routine && b.previous != "END" {
			b.depth++
		}
	case "END":
		if b.routine {
			b.depth--
		}
	case "IF", "LOOP", "WHILE", "REPEAT":
		// These blocks were not counted when they opened.
		if b.routine && b.previous == "END" {
			b.depth++
		}
	}
	b.previous = word
}
