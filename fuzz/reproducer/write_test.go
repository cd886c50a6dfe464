package reproducer_test

import (
	"flag"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// The seed is fixed unless -rapid.seed names another.
func init() {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}

// awkward is text made of what could end a string or a comment, or start a check.
func awkward(more ...string) *rapid.Generator[string] {
	pieces := append([]string{
		";", "'", `"`, "`", "$$", "--", "/*", "*/", "#", "\n", " ", "> ", "é", "日本", `\\`, `\x`,
		"check: no-failure", "\n-- check: same-rows\n", "\nCHECK : x", "DROP TABLE t0",
	}, more...)
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8), func(p []string) string { return strings.Join(p, "") })
}

func drawStatements(t *rapid.T, least, most int) []reproducer.Statement {
	quoted := func(quote string) *rapid.Generator[string] {
		return rapid.Map(awkward("\r", "\r\n", "\u00a0"), func(s string) string {
			return quote + strings.ReplaceAll(s, quote, quote+quote) + quote
		})
	}
	operand := rapid.OneOf(quoted("'"), quoted(`"`), quoted("`"),
		rapid.SampledFrom([]string{"X'3b'", "- -1", "(\n  SELECT c0\n)", "/* ; */ 1", "-- ;\n1", "$a$;$a$", "CASE WHEN c0 THEN 1 END"}))
	var statements []reproducer.Statement
	for range rapid.IntRange(least, most).Draw(t, "statements") {
		operands := rapid.SliceOfN(operand, 1, 4).Draw(t, "operands")
		statements = append(statements, reproducer.Statement{SQL: "SELECT " + strings.Join(operands, ", ")})
	}
	return statements
}

func drawFile(t *rapid.T) *reproducer.File {
	file := &reproducer.File{Cleanup: drawStatements(t, 0, 2)}
	for range rapid.IntRange(1, 3).Draw(t, "checks") {
		rule := rapid.SampledFrom([]struct {
			name        reproducer.Rule
			least, most int
		}{{reproducer.NoFailure, 1, 1}, {reproducer.SameRows, 2, 2}, {reproducer.SameRowsAcross, 2, 4}}).Draw(t, "rule")
		file.Checks = append(file.Checks, reproducer.Check{
			Setup: drawStatements(t, 0, 3), Rule: rule.name, Statements: drawStatements(t, rule.least, rule.most),
		})
	}
	return file
}

func readBack(t *rapid.T, file *reproducer.File) *reproducer.File {
	again, err := reproducer.Parse(strings.NewReader(file.String()))
	if err != nil {
		t.Fatalf("%v, in\n%s", err, file)
	}
	return withoutLines(again)
}

func TestAWrittenFileReadsBackTheSame(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		file := drawFile(t)
		// The full stops keep away spaces at the end of a line, which are dropped.
		file.Comment = "." + strings.ReplaceAll(awkward().Draw(t, "comment"), " \n", " .\n") + "."
		if again := readBack(t, file); !reflect.DeepEqual(again, file) {
			t.Fatalf("%#v reads back as %#v", file, again)
		}
	})
}

func TestACommentNeverBecomesSQLOrACheck(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		file := drawFile(t)
		file.Comment = awkward("\r", "\x00", "\x1b[2J", "\xff", "\u2028", "\u0085", "\ufeff").Draw(t, "comment") +
			rapid.String().Draw(t, "more")
		again := readBack(t, file)
		if !reflect.DeepEqual(again.Checks, file.Checks) || !reflect.DeepEqual(again.Cleanup, file.Cleanup) {
			t.Fatalf("%#v reads back as %#v", file, again)
		}
		if strings.ContainsAny(file.String(), "\x00\x1b\u2028\u0085") {
			t.Fatalf("a control character is left in %q", file)
		}
	})
}

func TestATrailingCommentDoesNotSwallowTheSemicolon(t *testing.T) {
	t.Parallel()
	file := &reproducer.File{Checks: []reproducer.Check{{
		Rule:       reproducer.SameRows,
		Statements: []reproducer.Statement{{SQL: "SELECT 1 -- one"}, {SQL: "SELECT '--'"}},
	}}}
	if got, want := file.String(), "-- check: same-rows\nSELECT 1 -- one\n;\nSELECT '--';\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func ExampleFile_String() {
	file := reproducer.File{
		Comment: "The server said:\ncheck: failed",
		Checks: []reproducer.Check{{
			Setup:      []reproducer.Statement{{SQL: "CREATE TABLE t0(c0 INT)"}},
			Rule:       reproducer.NoFailure,
			Statements: []reproducer.Statement{{SQL: "SELECT * FROM t0"}},
		}},
	}
	fmt.Print(file.String())
	// Output:
	// -- The server said:
	// -- > check: failed
	// CREATE TABLE t0(c0 INT);
	// -- check: no-failure
	// SELECT * FROM t0;
}
