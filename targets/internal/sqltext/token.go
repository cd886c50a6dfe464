// Package sqltext reads just enough of a statement to tell which objects it
// names and changes. It knows tokens and a few keywords, and no grammar, so it
// takes any dialect and any mistake.
package sqltext

import (
	"slices"
	"strings"
)

// Syntax is a protocol's way to write strings, names and comments.
type Syntax int

// The syntaxes.
const (
	Postgres Syntax = iota
	MySQL
	// Standard is that of Firebird and Oracle.
	Standard
)

// Kind is the class of a token.
type Kind int

// The kinds of token. The zero Token stands past either end of a statement.
const (
	End Kind = iota
	// Word is a keyword or a bare name.
	Word
	// Quoted is a name in quotes.
	Quoted
	// Literal is a string or a variable.
	Literal
	// Symbol is one character of punctuation.
	Symbol
)

// Token is a piece of a statement, other than space or a comment.
type Token struct {
	Kind Kind
	// Text includes any quotes.
	Text   string
	Offset int
}

// Is reports whether the token is one of the keywords or symbols.
func (t Token) Is(words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		return len(word) == len(t.Text) && strings.EqualFold(word, t.Text)
	})
}

// IsName reports whether the token can name an object.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == Quoted }

// Name returns a name without its quotes, in lower case.
func (t Token) Name() string { return strings.ToLower(strings.Trim(t.Text, "\"`")) }

// Tokens is a statement, or several with semicolons between them.
type Tokens []Token

// At returns the zero Token for an index out of range.
func (s Tokens) At(i int) Token {
	if i < 0 || i >= len(s) {
		return Token{}
	}
	return s[i]
}

// Cut returns the first statement and the rest.
func (s Tokens) Cut() (first, rest Tokens) {
	for i := range s {
		if s[i].Text == ";" {
			return s[:i], s[i+1:]
		}
	}
	return s, nil
}

// Scan appends the tokens of a text.
func (x Syntax) Scan(tokens Tokens, text string) Tokens {
	for offset := 0; offset < len(text); {
		kind, length := x.next(text[offset:])
		if kind != End {
			tokens = append(tokens, Token{Kind: kind, Text: text[offset : offset+length], Offset: offset})
		}
		offset += length
	}
	return tokens
}

// next measures what a text starts with. The kind is End for what to skip.
func (x Syntax) next(text string) (Kind, int) {
	switch c := text[0]; {
	case c <= ' ':
		return End, 1
	case c == '\'', c == '"' && x == MySQL:
		return Literal, quoted(text, x == MySQL)
	case c == '"', c == '`' && x == MySQL:
		return Quoted, quoted(text, false)
	case x == Postgres && (c == 'E' || c == 'e') && strings.HasPrefix(text[1:], "'"):
		return Literal, 1 + quoted(text[1:], true)
	case x == Standard && (c == 'Q' || c == 'q') && len(text) > 2 && text[1] == '\'':
		return Literal, through(text, 3, closers.Replace(text[2:3])+"'")
	case x == Postgres && c == '$':
		return dollarQuoted(text)
	case x == MySQL && c == '@':
		return Literal, len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool { return r == '@' || r == '.' || inWord(r) }))
	case inWord(rune(c)):
		length := 1
		for length < len(text) && inWord(rune(text[length])) {
			length++
		}
		return Word, length
	}
	if length := x.comment(text); length > 0 {
		return End, length
	}
	return Symbol, 1
}

// closers gives the delimiter that ends a string like q'[text]'.
var closers = strings.NewReplacer("(", ")", "[", "]", "{", "}", "<", ">")

func inWord(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_' || r == '$' || r >= 0x80
}

func quoted(text string, backslashes bool) int {
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\' && backslashes, text[i] == text[0] && strings.HasPrefix(text[i+1:], text[:1]):
			i++
		case text[i] == text[0]:
			return i + 1
		}
	}
	return len(text)
}

func dollarQuoted(text string) (Kind, int) {
	end := 1
	for end < len(text) && text[end] != '$' && inWord(rune(text[end])) {
		end++
	}
	if end == len(text) || text[end] != '$' {
		return Literal, end
	}
	tag := text[:end+1]
	return Literal, through(text, len(tag), tag)
}

// comment measures the comment that a text starts with, if any.
func (x Syntax) comment(text string) int {
	switch {
	case x != MySQL && strings.HasPrefix(text, "--"):
		return min(through(text, 0, "\n"), through(text, 0, "\r"))
	case x == MySQL && (text[0] == '#' || strings.HasPrefix(text, "--") && (len(text) == 2 || text[2] <= ' ')):
		return through(text, 0, "\n")
	case !strings.HasPrefix(text, "/*"):
		return 0
	case x == Postgres:
		return nestedComment(text)
	case x == MySQL && (strings.HasPrefix(text, "/*!") || strings.HasPrefix(text, "/*M!")):
		// The server runs what these hold, so only the opening is skipped.
		return len(text) - len(strings.TrimLeft(text[through(text, 0, "!"):], "0123456789"))
	}
	return through(text, 2, "*/")
}

func nestedComment(text string) int {
	for i, depth := 0, 0; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case "/*":
			i, depth = i+1, depth+1
		case "*/":
			if i, depth = i+1, depth-1; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

// through measures a text up to the end of the first closer at or after start.
func through(text string, start int, closer string) int {
	if i := strings.Index(text[start:], closer); i >= 0 {
		return start + i + len(closer)
	}
	return len(text)
}
