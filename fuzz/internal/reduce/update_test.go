package reduce

import (
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
)

// storedSeven is a bug that needs a 7 in a table that has rows, written by one of some verbs.
type storedSeven struct{ verbs []catalog.ID }

func (storedSeven) Values(*ast.Case, *ast.Select) []string { return nil }
func (storedSeven) Spent() bool                            { return false }

func (b storedSeven) Fails(c *ast.Case) bool {
	writesSeven := func(s *ast.Statement) bool {
		return slices.ContainsFunc(b.verbs, s.Is) &&
			slices.ContainsFunc(slices.Concat(s.Rows...), func(e *ast.Expr) bool { return e.Text == "7" })
	}
	return slices.ContainsFunc(c.Setup, writesSeven) &&
		slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool { return s.Is(catalog.Insert) })
}

func TestUpdateStaysOnlyIfTheBugNeedsIt(t *testing.T) {
	t.Parallel()
	profile := learn.New(catalog.Builtin(), learn.Settings{NoFeedback: true}).Profile()
	plain := profile.Plain(catalog.Int)
	for want, bug := range map[string]storedSeven{
		"INSERT INTO t0(c0) VALUES (7)":                       {[]catalog.ID{catalog.Insert, catalog.Update}},
		"INSERT INTO t0(c0) VALUES (1); UPDATE t0 SET c1 = 7": {[]catalog.ID{catalog.Update}},
	} {
		c := Reduce(&ast.Case{
			Setup: []*ast.Statement{
				{Verb: catalog.CreateTable.Entry(), Table: "t0", Columns: []*ast.ColumnDef{{Name: "c0", Type: plain}, {Name: "c1", Type: plain}}},
				{Verb: catalog.Insert.Entry(), Table: "t0", Names: []string{"c0"}, Rows: [][]*ast.Expr{{integer("1")}}},
				{Verb: catalog.Update.Entry(), Table: "t0", Names: []string{"c1"}, Rows: [][]*ast.Expr{{integer("7")}}},
			},
			Query: &ast.Select{Items: []*ast.Item{{Name: "c0", Expr: integer("1")}}, From: []*ast.Source{{Table: "t0", Alias: "t0"}}},
		}, true, profile, bug)
		var p ast.Printer
		var script []string
		for _, s := range c.Setup[1:] {
			script = p.Script(script, s)
		}
		if got := strings.Join(script, "; "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
