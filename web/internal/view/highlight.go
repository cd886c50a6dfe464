package view

import (
	"github.com/alecthomas/chroma/v2"
	"github.com/alecthomas/chroma/v2/lexers"
)

// maxHighlighted keeps a huge reproducer from tying up the server.
const maxHighlighted = 64 << 10

// token is a piece of SQL and the stylesheet's class for it, if it has one.
type token struct{ class, text string }

func highlight(sql string) []token {
	plain := []token{{text: sql}}
	if len(sql) > maxHighlighted {
		return plain
	}
	pieces, err := chroma.Tokenise(chroma.Coalesce(lexers.Get("sql")), &chroma.TokeniseOptions{State: "root"}, sql)
	if err != nil {
		return plain
	}
	tokens := make([]token, len(pieces))
	for i, piece := range pieces {
		tokens[i] = token{class: tokenClass(piece.Type), text: piece.Value}
	}
	return tokens
}

func tokenClass(t chroma.TokenType) string {
	switch {
	case t.InCategory(chroma.Keyword):
		return "sql-keyword"
	case t.InCategory(chroma.Comment):
		return "sql-comment"
	case t.InSubCategory(chroma.LiteralString):
		return "sql-string"
	case t.InSubCategory(chroma.LiteralNumber):
		return "sql-number"
	case t == chroma.NameBuiltin:
		return "sql-type"
	default:
		return ""
	}
}
