package scratch

import (
	"slices"
	"strings"

	"github.com/tertium-db/tertium/targets/internal/sqltext"
)

const insufficientPrivilege = "42501"

// The guard is against accidents, such as a pasted reproducer that begins with
// DROP DATABASE test. It can't see into functions and prepared statements.
var (
	serverVerbs = strings.Fields(`USE GRANT REVOKE REASSIGN COPY LOAD SHUTDOWN RESTART INSTALL UNINSTALL PURGE CHANGE`)
	// serverObjects lie outside every space.
	serverObjects = strings.Fields(`DATABASE SCHEMA USER ROLE GROUP TABLESPACE SYSTEM INSTANCE SERVER WRAPPER SUBSCRIPTION
		OWNED PRIVILEGES`)
	// databaseObjects lie outside a schema.
	databaseObjects = strings.Fields(`EXTENSION CAST LANGUAGE PUBLICATION EVENT`)
	// sweepingVerbs work on the whole database unless they name a table.
	sweepingVerbs = strings.Fields(`ANALYZE ANALYSE VACUUM CLUSTER REINDEX`)

	// With prefixed names, only what is known to be safe is sent.
	prefixVerbs = strings.Fields(`SELECT WITH VALUES TABLE EXPLAIN SHOW INSERT REPLACE UPDATE DELETE MERGE TRUNCATE CREATE ALTER DROP
		ANALYZE ANALYSE VACUUM REINDEX OPTIMIZE CHECK REFRESH SET RESET BEGIN START COMMIT END ROLLBACK SAVEPOINT RELEASE`)
	prefixObjects = strings.Fields(`TABLE VIEW INDEX SEQUENCE`)
)

// plainSelect spares nearly all statements the guard. It errs towards false.
func plainSelect(text string) bool {
	if !strings.HasPrefix(text, "SELECT ") || strings.IndexByte(text, ';') >= 0 {
		return false
	}
	for i := range len(text) - len("into") {
		if text[i]|0x20 == 'i' && text[i+1]|0x20 == 'n' && text[i+2]|0x20 == 't' && text[i+3]|0x20 == 'o' {
			return false
		}
	}
	return true
}

// objection says why a statement must not be sent, or is empty.
func (s *space) objection(statement sqltext.Tokens) string {
	const outside = " reaches outside the scratch space; remove it"
	verb := statement.Verb()
	object, _ := statement.Object()
	shared := s.plan.Shared || s.names != nil
	switch {
	case slices.Contains(serverVerbs, verb):
		return verb + outside
	case slices.Contains(serverObjects, object), shared && slices.Contains(databaseObjects, object):
		return verb + " " + object + outside
	}
	if phrase := escapingPhrase(statement, verb); phrase != "" {
		return phrase + outside
	}
	references := statement.References()
	for _, reference := range references {
		// A view passes writes on to what it reads.
		if reference.Qualified && (!reference.Read || object == "VIEW") {
			return "it could change something in " + reference.Name.Text + ", outside the scratch space; use unqualified names"
		}
	}
	if shared && slices.Contains(sweepingVerbs, verb) && len(references) == 0 {
		return verb + " would work on the whole of a shared database; name a table"
	}
	if s.names != nil && !prefixable(statement, verb, object) {
		return "this kind of statement needs a scratch database or schema; let the user create one"
	}
	return ""
}

// escapingPhrase finds the words that change the server or the current space.
func escapingPhrase(statement sqltext.Tokens, verb string) string {
	for i, token := range statement {
		previous := statement.At(i - 1)
		setting := verb == "SET" && previous.Is("SET", ",") || verb == "RESET" && i == 1
		switch {
		case previous.Is("INTO") && token.Is("OUTFILE", "DUMPFILE"),
			previous.Is("SET") && token.Is("SCHEMA") && !statement.At(i+1).Is("="),
			previous.Is("REINDEX") && token.Is("DATABASE", "SCHEMA", "SYSTEM"),
			verb == "DISCARD" && token.Is("ALL"),
			verb == "RESET" && i == 1 && token.Is("ALL", "MASTER", "SLAVE", "REPLICA"),
			(verb == "SET" || verb == "RESET") && token.Is("search_path", `"search_path"`),
			setting && (token.Is("GLOBAL", "PERSIST", "PERSIST_ONLY", "PASSWORD") || globalVariable(token)):
			return previous.Text + " " + token.Text
		}
	}
	return ""
}

func globalVariable(token sqltext.Token) bool {
	name := token.Name()
	return strings.HasPrefix(name, "@@global.") || strings.HasPrefix(name, "@@persist")
}

// prefixable reports whether all that a statement creates can be dropped again.
func prefixable(statement sqltext.Tokens, verb, object string) bool {
	if verb == "" {
		return true
	}
	if definition := verb == "CREATE" || verb == "ALTER" || verb == "DROP"; definition && !slices.Contains(prefixObjects, object) {
		return false
	}
	for i, token := range statement {
		next := statement.At(i + 1)
		renames := token.Is("RENAME") && !next.Is("COLUMN", "INDEX", "KEY", "CONSTRAINT")
		selectsInto := token.Is("INTO") && next.IsName() && !slices.ContainsFunc(statement[:i], func(t sqltext.Token) bool {
			return t.Is("INSERT", "REPLACE", "MERGE")
		})
		if renames || selectsInto || token.Is("CREATE") && i > 0 && verb != "SHOW" {
			return false
		}
	}
	return slices.Contains(prefixVerbs, verb)
}
