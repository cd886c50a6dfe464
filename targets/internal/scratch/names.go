package scratch

import (
	"slices"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/sqltext"
)

// names keeps a connection's objects apart in a database that it shares. Every
// table that a statement names gets the prefix, whether it exists or not, so
// someone else's t0 can be neither read nor changed.
type names struct {
	prefix string
	// defined holds the names of DDL statements. They get the prefix wherever
	// they stand: in an index hint, say.
	defined map[string]bool
	// created holds what may exist, oldest first. A statement that got no answer
	// may still have made its object.
	created []object
	// untie is the driver's Untie.
	untie func(table string) string
}

type object struct{ kind, name string }

func newNames(prefix string) *names { return &names{prefix: prefix, defined: map[string]bool{}} }

// probe returns a statement that shows whether the user may create tables.
func (n *names) probe() string {
	n.created = append(n.created, object{"TABLE", n.prefix + "probe"})
	return "CREATE TABLE " + n.prefix + "probe (c0 INT)"
}

// rewrite prefixes each use of an object's name, also as an alias or a
// qualifier, so that the statement keeps its meaning.
func (n *names) rewrite(text string, tokens sqltext.Tokens) string {
	var local []string
	for statement, rest := tokens.Cut(); len(statement)+len(rest) > 0; statement, rest = rest.Cut() {
		references := slices.DeleteFunc(statement.References(), func(r sqltext.Reference) bool { return r.Qualified })
		for _, reference := range references {
			local = append(local, reference.Name.Name())
		}
		if statement.Verb() == "CREATE" && len(references) > 0 {
			n.define(statement, references[0].Name)
		}
	}
	var out strings.Builder
	done := 0
	for _, token := range tokens {
		if token.IsName() && (n.defined[token.Name()] || slices.Contains(local, token.Name())) {
			out.WriteString(text[done:token.Offset])
			out.WriteString(n.prefixed(token))
			done = token.Offset + len(token.Text)
		}
	}
	out.WriteString(text[done:])
	return out.String()
}

func (n *names) prefixed(name sqltext.Token) string {
	if name.Kind == sqltext.Quoted {
		return name.Text[:1] + n.prefix + name.Text[1:]
	}
	return n.prefix + name.Text
}

func (n *names) define(statement sqltext.Tokens, name sqltext.Token) {
	kind, at := statement.Object()
	n.defined[name.Name()] = true
	if statement.At(at - 1).Is("MATERIALIZED") {
		kind = "MATERIALIZED " + kind
	}
	// An index goes with its table.
	if made := (object{kind, n.prefixed(name)}); kind != "INDEX" && !slices.Contains(n.created, made) {
		n.created = append(n.created, made)
	}
}

// forgetLast takes back an object that the DBMS refused to create. It may refuse
// the very words that would drop it, too.
func (n *names) forgetLast() { n.created = n.created[:len(n.created)-1] }
