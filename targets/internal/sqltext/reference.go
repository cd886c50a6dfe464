package sqltext

import "strings"

// Reference is a place where a statement names a table or another object.
type Reference struct {
	// Name is the first part of the name: the schema, if it is qualified.
	Name      Token
	Qualified bool
	// Read means that the statement only reads the object there.
	Read bool
}

// Verb returns the statement's first word in upper case.
func (s Tokens) Verb() string {
	for _, token := range s {
		if token.Kind != Symbol {
			return strings.ToUpper(token.Text)
		}
	}
	return ""
}

// objects are the words that can follow CREATE, ALTER or DROP and its modifiers.
var objects = strings.Fields(`TABLE TABLES VIEW INDEX SEQUENCE TRIGGER RULE POLICY FUNCTION PROCEDURE ROUTINE TYPE DOMAIN
	STATISTICS COLLATION AGGREGATE OPERATOR EVENT PREPARE EXTENSION CAST LANGUAGE PUBLICATION DATABASE SCHEMA USER ROLE GROUP
	TABLESPACE SYSTEM INSTANCE SERVER WRAPPER SUBSCRIPTION OWNED PRIVILEGES`)

// Object returns the kind of object that a CREATE, ALTER or DROP is about, in
// upper case, and the index of that word. It is empty for other statements.
func (s Tokens) Object() (string, int) {
	if verb := s.Verb(); verb == "CREATE" || verb == "ALTER" || verb == "DROP" {
		for i, token := range s {
			if token.Is(objects...) && !s.At(i-1).Is("=") {
				return strings.ToUpper(token.Text), i
			}
		}
	}
	return "", -1
}

var (
	// modifiers can stand between a keyword and the name that it announces.
	modifiers = strings.Fields(`IF NOT EXISTS ONLY LATERAL IGNORE LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK CONCURRENTLY
		TABLE TABLES INTO VERBOSE FULL FREEZE ANALYZE MATERIALIZED VIEW INDEX TEMP TEMPORARY UNLOGGED LOCAL NO_WRITE_TO_BINLOG`)
	// notNames can stand where a name is expected.
	notNames = strings.Fields(`SELECT WITH VALUES ON OR SET DUAL RDB$DATABASE FROM UPDATE DELETE INSERT ROWS PRIMARY UNIQUE CHECK FOREIGN`)
	// afterList ends a list of tables.
	afterList = strings.Fields(`WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT WINDOW QUALIFY SET RETURNING FETCH OFFSET
		VALUES DUPLICATE CONFLICT WHEN`)
	// beforeEvent comes before an UPDATE or DELETE that starts no statement.
	beforeEvent = strings.Fields(`FOR ON DO KEY THEN BEFORE AFTER OR OF`)
	// namesFirst are the verbs that a table's name follows.
	namesFirst = strings.Fields(`INSERT REPLACE TRUNCATE ANALYZE ANALYSE VACUUM CLUSTER REINDEX LOCK REFRESH`)
)

// level is the state of one depth of parentheses.
type level struct {
	// query is set once FROM would announce tables, as it doesn't in EXTRACT.
	query bool
	// read is set in a SELECT.
	read bool
	// list is set where a comma announces a further name.
	list bool
	// expect is set where a name comes next.
	expect bool
}

// References returns the places where one statement names objects, in order.
func (s Tokens) References() []Reference {
	var (
		found []Reference
		outer []level
		here  level
	)
	object, objectAt := s.Object()
	for i, token := range s {
		switch {
		case token.Is("(", "["):
			inner := level{}
			if here.expect && (here.query || s.At(i-1).Is("INHERITS")) {
				inner, here.expect = here, false
			}
			outer, here = append(outer, here), inner
		case token.Is(")", "]") && len(outer) > 0:
			outer, here = outer[:len(outer)-1], outer[len(outer)-1]
		case token.Is(","):
			here.expect = here.list
		case here.expect && token.Is(modifiers...):
		case here.expect && token.IsName() && !token.Is(notNames...):
			here.expect = false
			if isCall := here.query && s.At(i+1).Is("("); !isCall {
				qualified := s.At(i+1).Is(".") && s.At(i+2).IsName()
				found = append(found, Reference{Name: token, Qualified: qualified, Read: here.read})
			}
		case token.Kind != Word || s.At(i-1).Is("."):
			here.expect = false
		case i == objectAt:
			here = level{expect: true, list: s.Verb() == "DROP"}
		default:
			here = s.afterKeyword(i, here, object)
		}
	}
	return found
}

func (s Tokens) afterKeyword(i int, here level, object string) level {
	token, previous, next := s[i], s.At(i-1), s.At(i+1)
	here.expect = false
	switch {
	case token.Is("SELECT"):
		return level{query: true, read: true}
	case token.Is("UPDATE", "DELETE") && !previous.Is(beforeEvent...):
		return level{query: true, list: true, expect: true}
	case token.Is("FROM") && here.query && !previous.Is("DISTINCT"),
		token.Is("JOIN", "STRAIGHT_JOIN") && here.list,
		token.Is("USING") && !here.read && (here.query || s.Verb() == "MERGE") && !next.Is("("):
		here.query, here.list, here.expect = true, true, true
	case token.Is(afterList...):
		// A WHEN in a join's condition is followed by more tables.
		here.list = here.list && token.Is("WHEN") && s.Verb() != "MERGE"
	case token.Is("INTO"):
		return level{expect: true}
	case i == 0 && token.Is(namesFirst...), token.Is("TABLE", "TABLES"), token.Is("INHERITS"):
		return level{expect: true, list: object != "TABLE" && !token.Is("INSERT", "REPLACE") || token.Is("INHERITS")}
	case !here.query:
		here.expect = s.announcesInDefinition(i, object)
	}
	return here
}

// announcesInDefinition reports whether a name follows a keyword of DDL.
func (s Tokens) announcesInDefinition(i int, object string) bool {
	token, previous := s[i], s.At(i-1)
	switch {
	case token.Is("REFERENCES", "CONSTRAINT", "INHERIT"):
		return true
	case token.Is("INDEX") && previous.Is("STATISTICS"), token.Is("GENERATOR") && previous.Is("SET"):
		return true
	case token.Is("ON"):
		return object == "INDEX" || object == "TRIGGER" || object == "POLICY"
	case token.Is("TO", "AS"):
		return previous.Is("RENAME") || s.Verb() == "RENAME" || object == "RULE" && token.Is("TO")
	case token.Is("RENAME"):
		return object == "TABLE" && !s.At(i+1).Is("TO", "AS", "COLUMN", "INDEX", "KEY", "CONSTRAINT") && !s.At(i+2).Is("TO")
	case token.Is("OF"):
		return previous.Is("PARTITION")
	case token.Is("PARTITION"):
		return previous.Is("ATTACH", "DETACH")
	case token.Is("LIKE"):
		return object == "TABLE" && (previous.Is("(", ",") || s.At(i-2).Is("TABLE", "EXISTS"))
	}
	return false
}
