package reduce

import (
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
)

// costlyCrash dies of SIGN over a column, and has time for so many restarts.
type costlyCrash struct{ restarts int }

func (*costlyCrash) Values(*ast.Case, *ast.Select) []string { return nil }
func (k *costlyCrash) Spent() bool                          { return k.restarts == 0 }

func (k *costlyCrash) Fails(c *ast.Case) (crashed bool) {
	ast.Visitor{Expr: func(e **ast.Expr) {
		crashed = crashed || (*e).Op == ast.Call && (*e).Form.Name == "SIGN" && (*e).ReadsColumn()
	}}.WalkSelect(c.Query)
	if crashed {
		k.restarts--
	}
	return crashed
}

func TestCrashIsReducedInTwoRestarts(t *testing.T) {
	t.Parallel()
	profile := learn.New(catalog.Builtin(), learn.Settings{NoFeedback: true}).Profile()
	call := func(name string, args ...*ast.Expr) *ast.Expr {
		return &ast.Expr{Op: ast.Call, Kind: catalog.Int, Form: profile.Catalog.Named(name), Args: args}
	}
	read := func(relation, name string) *ast.Expr {
		return &ast.Expr{Op: ast.Column, Kind: catalog.Int, Relation: relation, Text: name}
	}
	c := &ast.Case{Oracle: "tlp-where", Query: &ast.Select{
		Items: []*ast.Item{{Name: "c0", Expr: call("ABS", read("a", "c4"))}}, Distinct: true,
		From:  []*ast.Source{{Table: "t7", Alias: "a"}, {Table: "t8", Alias: "b"}},
		Where: call("<", call("+", read("a", "c5"), call("SIGN", read("b", "c5"))), call("ABS", read("b", "c4"))),
	}}
	for _, table := range []string{"t7", "t8"} {
		c.Setup = append(c.Setup,
			&ast.Statement{Verb: catalog.CreateTable.Entry(), Table: table, Columns: []*ast.ColumnDef{
				{Name: "c4", Type: profile.Plain(catalog.Int)}, {Name: "c5", Type: profile.Plain(catalog.Int)},
			}},
			&ast.Statement{Verb: catalog.Insert.Entry(), Table: table, Names: []string{"c5"}, Rows: [][]*ast.Expr{{integer("3")}}})
	}
	c = Reduce(c, false, profile, &costlyCrash{restarts: 2})

	var p ast.Printer
	var script []string
	for _, s := range c.Setup {
		script = p.Script(script, s)
	}
	p.Select(c.Query)
	const want = "CREATE TABLE t0(c0 INTEGER); SELECT SIGN(t0.c0) FROM t0"
	if got := strings.Join(append(script, p.Take()), "; "); got != want || c.Oracle != "" {
		t.Errorf("got %q for the oracle %q, want %q for none", got, c.Oracle, want)
	}
}
