package fuzz_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
	"github.com/tertium-db/tertium/fuzz/internal/reduce"
	"github.com/tertium-db/tertium/fuzz/internal/schema"
	"github.com/tertium-db/tertium/fuzz/reproducer"
)

func script(c *ast.Case) []string {
	var p ast.Printer
	var statements []string
	for _, s := range c.Setup {
		statements = p.Script(statements, s)
	}
	_, claim, _ := oracle.Claim(&p, c)
	return append(statements, claim...)
}

func TestGeneratedCasesAreSound(t *testing.T) {
	t.Parallel()
	for _, s := range servers {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			w := newWorkshop(t, connect(t, s.dsn(t)))
			rules, seen := w.profile.Rules(), map[string]int{}
			for range 25 {
				w.generate(t, 3, func(c *ast.Case) {
					seen[c.Oracle]++
					if c.Oracle == "plan" { // its change comes later
						c.Oracle = ""
					}
					_, _, fits := oracle.Claim(&ast.Printer{}, c)
					verdict := rules.Check(c.Clone())
					model := schema.Model{}
					for _, s := range c.Setup {
						model.Apply(s)
					}
					// Views grow with their tables, so the budget holds within a factor.
					if rows := model.Product(c.Query); !fits || !verdict.Determined || rows > 8*gen.RowBudget {
						t.Fatalf("%s: fits %v, %+v, %d rows:\n%s", c.Oracle, fits, verdict, rows, strings.Join(script(c), ";\n"))
					}
				})
			}
			for _, o := range oracle.All {
				if seen[o.Name] < 100 {
					t.Errorf("%s made %d cases", o.Name, seen[o.Name])
				}
			}
		})
	}
}

// textual is a reducer's tester whose failure is that the statements hold some words.
type textual []string

func (words textual) Fails(c *ast.Case) bool {
	if _, _, fits := oracle.Claim(&ast.Printer{}, c); !fits {
		return false
	}
	text := strings.Join(script(c), ";")
	for _, word := range words {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}

func (textual) Values(*ast.Case, *ast.Select) []string { return nil }
func (textual) Spent() bool                            { return false }

// For seeded random cases and failures: the reduced case still fails, is sound, is no larger,
// leaves the original alone, and reads back the same once written.
func TestReductionKeepsTheFailure(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t, connect(t, builtIn(t)))
	var before, after, tried int
	for range 30 {
		w.generate(t, 1, func(c *ast.Case) {
			var words textual
			ast.Visitor{Expr: func(e **ast.Expr) {
				if (*e).Is(catalog.Scalar) && w.rand.IntN(4) == 0 && len(words) < 2 {
					words = append(words, (*e).Form.Parts[len((*e).Form.Parts)/2])
				}
			}}.WalkSelect(c.Query)
			if w.rand.IntN(25) > 0 || len(words) == 0 || !words.Fails(c) {
				return
			}
			original := strings.Join(script(c), ";\n")
			reduced := reduce.Reduce(c, true, w.profile, words)
			text := strings.Join(script(reduced), ";\n")
			if !words.Fails(reduced) || !w.profile.Rules().Check(reduced).Determined || reduced.Size() > c.Size() {
				t.Errorf("keeping %q, this:\n%s\nbecame:\n%s", words, original, text)
			}
			if strings.Join(script(c), ";\n") != original {
				t.Error("reduction changed the original")
			}
			readsBack(t, c)
			readsBack(t, reduced)
			before, after, tried = before+len(original), after+len(text), tried+1
		})
	}
	if tried < 50 || after*5 > before {
		t.Errorf("%d cases went from %d bytes to %d", tried, before, after)
	}
}

func readsBack(t *testing.T, c *ast.Case) {
	t.Helper()
	p := ast.Printer{Lines: true}
	rule, claim, _ := oracle.Claim(&p, c)
	all := script(c)
	check := reproducer.Check{Rule: rule}
	for _, sql := range all[:len(all)-len(claim)] {
		check.Setup = append(check.Setup, reproducer.Statement{SQL: sql})
	}
	for _, sql := range claim {
		check.Statements = append(check.Statements, reproducer.Statement{SQL: sql})
	}
	text := (&reproducer.File{Checks: []reproducer.Check{check}}).String()
	file, err := reproducer.Parse(strings.NewReader(text))
	if err != nil || file.String() != text || len(file.Checks[0].Statements) != len(claim) || file.Checks[0].Statements[0].SQL != claim[0] {
		t.Errorf("doesn't read back (%v):\n%s", err, text)
	}
}

// capricious is a reducer's tester that keeps edits at random, and so leads it where no bug has yet.
type capricious struct {
	rand   *rand.Rand
	chance float64
	tries  int
}

func (k *capricious) Fails(c *ast.Case) bool {
	k.tries++
	return textual{}.Fails(c) && k.rand.Float64() < k.chance
}

func (*capricious) Values(*ast.Case, *ast.Select) []string { return []string{"1", "a"} }
func (k *capricious) Spent() bool                          { return k.tries > 400 }

func TestReductionSurvivesAnyAnswers(t *testing.T) {
	t.Parallel()
	w := newWorkshop(t, connect(t, builtIn(t)))
	for range 25 {
		w.generate(t, 6, func(c *ast.Case) {
			if w.rand.IntN(100) > 0 {
				return
			}
			wrong := w.rand.IntN(4) > 0
			reduced := reduce.Reduce(c, wrong, w.profile, &capricious{rand: w.rand, chance: 0.3 * w.rand.Float64()})
			if verdict := w.profile.Rules().Check(reduced); !verdict.Resolves || wrong && !verdict.Determined {
				t.Errorf("%+v:\n%s", verdict, strings.Join(script(reduced), ";\n"))
			}
		})
	}
}
