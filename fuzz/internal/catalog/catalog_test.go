package catalog

import (
	"regexp"
	"strings"
	"testing"
)

func TestBreadth(t *testing.T) {
	t.Parallel()
	functions, operators := map[string]bool{}, map[string]bool{}
	call := regexp.MustCompile(`^\w+\(`)
	for _, e := range Builtin().Of(Scalar) {
		if name := call.FindString(e.Parts[0]); name != "" {
			functions[name] = true
		} else {
			operators[e.Name] = true
		}
	}
	if len(functions) < 150 || len(operators) < 80 {
		t.Errorf("%d functions and %d operators", len(functions), len(operators))
	}
}

func TestNothingVolatileOrOrderDependent(t *testing.T) {
	t.Parallel()
	banned := regexp.MustCompile(`(?i)\b(RAND\w*|NOW|CURRENT_\w+|SYSDATE|\w*UUID|NEXTVAL|LAST_INSERT\w*|CHANGES|ROW_COUNT|FOUND_ROWS|SLEEP|` +
		`AVG|STDDEV\w*|VAR_\w+|TOTAL|GROUP_CONCAT|STRING_AGG|ARRAY_AGG|LISTAGG|ANY_VALUE|DISTINCT ON)\b`)
	for _, e := range Builtin().Entries {
		if spelling := e.Spell(" "); banned.MatchString(spelling) {
			t.Errorf("%s has no single right answer", spelling)
		}
		if e.Class != Scalar && strings.HasPrefix(e.Spell(""), "SUM") && (e.Holes[0].Kinds != Whole || !e.NeedsExact) {
			t.Errorf("%s may add up floats", e.Name)
		}
	}
}

func TestEntryIsOneLine(t *testing.T) {
	t.Parallel()
	c, err := New([]string{"BLEND({num}, {same}, {small}) -> same ; like MIX ; weight 2", "type HUGEINT -> big", "{str} <-> {str} -> int"})
	if err != nil {
		t.Fatal(err)
	}
	e := c.Named("BLEND")
	if e == nil || e.Folded != "MIX" || e.Weight != 2 || !e.Atom || !e.SameResult || len(e.Holes) != 3 ||
		e.Holes[1] != (Hole{Kinds: Numeric, Linked: true, Enclosed: true}) || e.Holes[2].Shape != Small {
		t.Errorf("BLEND = %+v", e)
	}
	if e := c.Named("type HUGEINT"); e == nil || e.Result != Big {
		t.Errorf("HUGEINT = %+v", e)
	}
	if e := c.Named("<->"); e == nil || e.Atom || e.Holes[0].Enclosed {
		t.Errorf("<-> = %+v", e)
	}
	if Builtin().Named("BLEND") != nil {
		t.Error("a preset's entry leaked into the built-in catalog")
	}
}

func TestBadEntries(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]string{
		"F({int})":                           "no result",
		"F({integer}) -> int":                "unknown hole {integer}",
		"F({Int}) -> int":                    "unknown hole {Int}",
		"F({int}) -> number":                 `unknown result "number"`,
		"F({int}) -> same":                   "needs a hole",
		"F({same}) -> int":                   "earlier hole",
		"F({num}, {any}) -> int":             "second set",
		"F({int}) -> int ; fast":             `unknown attribute "fast"`,
		"F({int}) -> int ; weight 0":         "positive number",
		"-> int":                             "no spelling",
		"insert UPSERT":                      "{rows}",
		"aggregate N(*) -> int; needs-exact": "needs an operand",
		"F({int}{int}{int}{int}{int}{int}{int}) -> int": "at most 6",
	} {
		if _, err := New([]string{line}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "feature 1") {
			t.Errorf("%s: error %v, want %q", line, err, want)
		}
	}
}
