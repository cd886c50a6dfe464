package triage

import (
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

func wrong(features string) Signature {
	return Signature{Kind: reproducer.WrongResult, Features: strings.Split(features, ",")}
}

func call(name string, args ...*ast.Expr) *ast.Expr {
	return &ast.Expr{Op: ast.Call, Form: catalog.Builtin().Named(name), Args: args}
}

var (
	c0  = &ast.Expr{Op: ast.Column, Kind: catalog.Int, Relation: "t0", Text: "c0"}
	two = &ast.Expr{Kind: catalog.Int, Text: "2"}
)

func filtering(where *ast.Expr) *ast.Case {
	return &ast.Case{Query: &ast.Select{Items: []*ast.Item{{Expr: c0}}, From: []*ast.Source{{Table: "t0", Alias: "t0"}}, Where: where}}
}

// The paper: {NULLIF, !=} is a new bug, and the later cases that hold both features are its
// duplicates. The paper would report NULLIF(2, c0) <> 1 again; folding synonyms doesn't.
func TestPapersPrioritization(t *testing.T) {
	t.Parallel()
	var in Inbox
	file := func(where *ast.Expr) {
		c := filtering(where)
		p := &pending{}
		p.Case = c
		in.file(p, &Bug{Signature: Signature{Kind: reproducer.WrongResult, Features: c.Features()}, Replays: 1, Failures: 1}, c)
	}
	nullif := call("NULLIF", two, c0)
	file(call("!=", nullif, two))
	file(call("AND", call("!=", nullif, two), call("=", c0, two)))
	file(call("!=", call("+", nullif, two), two))
	file(call("<>", nullif, two))
	bugs := in.Bugs(false)
	if len(bugs) != 1 || bugs[0].Cases != 4 || !slices.Equal(bugs[0].Features, []string{"<>", "NULLIF"}) {
		t.Fatalf("bugs = %+v, want one with four cases", bugs)
	}
	file(call("!=", call("COALESCE", two, c0), two))
	if bugs := in.Bugs(false); len(bugs) != 2 {
		t.Errorf("a case without NULLIF gives %d bugs, want 2", len(bugs))
	}
}

func TestMatch(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct {
		known, found string
		same         bool
	}{
		{"<,DECIMAL,INDEX", ">=,DOUBLE,INDEX,UNIQUE", true},
		{"BETWEEN,INDEX", "INDEX,NOT,NOT BETWEEN", true},
		{"COALESCE,LEFT JOIN", "COALESCE,RIGHT JOIN,VIEW", true},
		{"COALESCE,LEFT JOIN,VIEW", "COALESCE,LEFT JOIN", true},
		{"COALESCE,LEFT JOIN", "LEFT JOIN,NULLIF", false},
		{"=", "=,REPLACE,VARCHAR", false},
		{"=,INDEX", "=,INDEX,LIKE,VARCHAR", false},
		{"=,INDEX,OR", "<,INDEX,OR,VARCHAR", true},
		{"GROUP BY,HAVING,MAX,VARCHAR", "GROUP BY,HAVING,MIN,derived table", true},
		{"IS DISTINCT FROM", "INDEX,IS DISTINCT FROM", false},
		{"INDEX,OR", "INDEX,OR,partial index", false},
		{"CASE,LEFT JOIN,VIEW", "LEFT JOIN,NULLIF,VIEW", false},
		{"COUNT,correlated subquery,scalar subquery", "COUNT,INDEX,UPDATE,correlated subquery,scalar subquery", true},
		{"COUNT,scalar subquery", "COUNT,INDEX,scalar subquery", false},
		{"IN subquery,LEFT JOIN,correlated subquery", "GROUP BY,IN subquery,UNION ALL,correlated subquery", false},
		{"CASE", "CASE,EXISTS,LEFT JOIN,LIMIT", false},
	} {
		if same := Match([]Signature{wrong(tt.known)}, wrong(tt.found)) == 0; same != tt.same {
			t.Errorf("{%s} and {%s}: same = %v", tt.known, tt.found, same)
		}
	}
	crash := func(features, symptom string) Signature {
		return Signature{Kind: reproducer.Crash, Features: []string{features}, Symptom: symptom}
	}
	known := []Signature{wrong("ABS"), crash("ABS", "eval_abs"), crash("SIGN", "fold")}
	if got := Match(known, crash("ABS", "fold")); got != 2 {
		t.Errorf("a crash went under %d, want the one with its stack frame", got)
	}
	if got := Match(known, crash("ABS", "sort_rows")); got != -1 {
		t.Errorf("a crash with a new stack frame went under %d", got)
	}
}

func TestThirdFunctionInOnePlaceIsADuplicate(t *testing.T) {
	t.Parallel()
	two := []Signature{wrong("ABS"), wrong("SIGN"), wrong("CHR,LEFT JOIN"), wrong("LEFT JOIN,NVL2")}
	for features, want := range map[string]int{
		"ELT,RIGHT JOIN": 2, "LEFT JOIN,REPLACE,VARCHAR": 2, "LEFT JOIN,NVL2": 3,
		"ELT": -1, "ELT,INDEX": -1, "IN subquery,LEFT JOIN": -1,
	} {
		if got := Match(two, wrong(features)); got != want {
			t.Errorf("{%s} went under %d, want %d", features, got, want)
		}
	}
	if got := Match(two[:3], wrong("ELT,LEFT JOIN")); got != -1 {
		t.Errorf("a second function went under %d", got)
	}
}

func TestSymptoms(t *testing.T) {
	t.Parallel()
	for log, want := range map[string]string{
		"ready\nserver: plan.cc:812: void fold(): Assertion `n > 0' failed.\nbye":                                                  "Assertion `n > N' failed.",
		"TRAP: FailedAssertion(\"rel != NULL\", File: \"x.c\", Line: 31, PID: 77)":                                                 "FailedAssertion(\"rel != NULL\", File: \"x.c\", Line: N, PID: N)",
		"panic: runtime error: index out of range [3] with length 2\n\ngoroutine 7":                                                "panic: runtime error: index out of range [N] with length N",
		"#0  0x7f12 in raise () from libc\n#1  0x7f13 in abort ()\n#2  0x55aa in Join::Next (this=0x1)\n#3  0x55ab in Run ()":      "Join::Next",
		"db(my_print_stacktrace+0x2e)[0x55]\ndb(handle_fatal_signal+0x4)[0x56]\ndb(_ZN4Item3fixEv+0x1f)[0x57]\ndb(main+0x9)[0x58]": "Item::fix",
		"listening on port 5432\nshutting down":                                                                                    "",
	} {
		if got := logSymptom(log); got != want {
			t.Errorf("logSymptom(%q) = %q, want %q", log, got, want)
		}
	}
	wrapped := &dbms.Error{Message: `General error: "java.lang.NullPointerException: no ""x"" here"; can't read 'it''s'`}
	if got := errorSymptom(wrapped); got != "General error: NullPointerException; can't read …" {
		t.Errorf("a quoted exception has the symptom %q", got)
	}
	if got := steady("t0.c1 at org.x2.index.Scan"); got != "N.N at org.x2.index.Scan" {
		t.Errorf("a package with a digit has the symptom %q", got)
	}
	a := errorSymptom(&dbms.Error{Message: `no relation entry for relid 3 in "t1"`})
	if b := errorSymptom(&dbms.Error{Message: `no relation entry for relid 12 in "v0"`}); a != b {
		t.Errorf("one internal error has the symptoms %q and %q", a, b)
	}
}

func TestTitleAndRank(t *testing.T) {
	t.Parallel()
	text := &ast.Expr{Op: ast.Column, Kind: catalog.String, Text: "c0"}
	c := filtering(call("NOT BETWEEN AND", text, text, text))
	c.Setup = []*ast.Statement{{Verb: catalog.CreateTable.Entry(), Table: "t0", Columns: []*ast.ColumnDef{
		{Name: "c0", Type: catalog.Builtin().Named("type VARCHAR(40)")},
	}}, {Verb: catalog.CreateIndex.Entry(), Table: "t0", Keys: []*ast.IndexKey{{Expr: text}}}}
	s := Signature{Kind: reproducer.WrongResult, Features: c.Features()}
	if got, want := title(s, c), "Wrong result: indexed VARCHAR with NOT BETWEEN"; got != want {
		t.Errorf("title = %q, want %q", got, want)
	}
	steady, _ := rank(&Bug{Signature: s, Statements: 4, Replays: 4, Failures: 4})
	long, _ := rank(&Bug{Signature: s, Statements: 9, Replays: 4, Failures: 4})
	flaky, why := rank(&Bug{Signature: s, Statements: 4, Replays: 4, Failures: 1})
	if steady <= long || long <= flaky || !strings.Contains(why, "flaky (1 of 4") {
		t.Errorf("ranks %d, %d, %d; reason %q", steady, long, flaky, why)
	}
}
