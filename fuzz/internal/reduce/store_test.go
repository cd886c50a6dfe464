package reduce

import (
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/learn"
)

// indexedBound is a bug that needs a row, and a bound on an index's very key.
type indexedBound struct{}

func (indexedBound) Values(*ast.Case, *ast.Select) []string { return []string{"7"} }
func (indexedBound) Spent() bool                            { return false }

func (indexedBound) Fails(c *ast.Case) bool {
	where := c.Query.Where
	return where != nil && where.Op == ast.Call && where.Form.Name == ">=" && where.Args[0].ReadsColumn() &&
		slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool { return len(s.Rows) > 0 }) &&
		slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool {
			return len(s.Keys) > 0 && unqualified(s.Keys[0].Expr) == unqualified(where.Args[0])
		})
}

func TestIndexedCallBecomesAColumn(t *testing.T) {
	t.Parallel()
	profile := learn.New(catalog.Builtin(), learn.Settings{NoFeedback: true}).Profile()
	call := func(name string, args ...*ast.Expr) *ast.Expr {
		return &ast.Expr{Op: ast.Call, Kind: catalog.Int, Form: profile.Catalog.Named(name), Args: args}
	}
	key := func(relation string) *ast.Expr {
		return call("ABS", &ast.Expr{Op: ast.Column, Kind: catalog.Int, Relation: relation, Text: "c0"})
	}
	c := Reduce(&ast.Case{
		Setup: []*ast.Statement{
			{Verb: catalog.CreateTable.Entry(), Table: "t0", Columns: []*ast.ColumnDef{{Name: "c0", Type: profile.Plain(catalog.Int)}}},
			{Verb: catalog.Insert.Entry(), Table: "t0", Names: []string{"c0"}, Rows: [][]*ast.Expr{{integer("-7")}}},
			{Verb: catalog.CreateIndex.Entry(), Table: "t0", Text: "i0", Keys: []*ast.IndexKey{{Expr: key("")}}},
		},
		Oracle: "tlp-where",
		Query: &ast.Select{
			Items: []*ast.Item{{Name: "c0", Expr: integer("1")}}, From: []*ast.Source{{Table: "t0", Alias: "t0"}},
			Where: call(">=", key("t0"), integer("7")),
		},
	}, true, profile, indexedBound{})
	if got := strings.Join(c.Features(), ","); got != ">=,INDEX" {
		t.Errorf("the features are %s, want the bound and the index alone", got)
	}
}

// secondKey is a bug that needs an index of two keys, with an equality on the first and a bound anywhere.
type secondKey struct{ indexedBound }

func (secondKey) Fails(c *ast.Case) bool {
	var equality, bound bool
	ast.Visitor{Expr: func(place **ast.Expr) {
		if e := *place; e.Op == ast.Call && e.Args[0].Op == ast.Column {
			equality, bound = equality || e.Form.Name == "=", bound || e.Form.Name == "<"
		}
	}}.WalkSelect(c.Query)
	return equality && bound &&
		slices.ContainsFunc(c.Setup, func(s *ast.Statement) bool { return len(s.Keys) == 2 && s.Keys[0].Expr.Op == ast.Column })
}

func TestJoinAndConstantKeyDropOut(t *testing.T) {
	t.Parallel()
	profile := learn.New(catalog.Builtin(), learn.Settings{NoFeedback: true}).Profile()
	c0 := func(relation string) *ast.Expr {
		return &ast.Expr{Op: ast.Column, Kind: catalog.Int, Relation: relation, Text: "c0"}
	}
	compare := func(operator string) *ast.Expr {
		return &ast.Expr{Op: ast.Call, Kind: catalog.Bool, Form: profile.Catalog.Named(operator), Args: []*ast.Expr{c0("t0"), integer("1")}}
	}
	c := Reduce(&ast.Case{
		Setup: []*ast.Statement{
			{Verb: catalog.CreateTable.Entry(), Table: "t0", Columns: []*ast.ColumnDef{{Name: "c0", Type: profile.Plain(catalog.Int)}}},
			{Verb: catalog.CreateIndex.Entry(), Table: "t0", Text: "i0", Keys: []*ast.IndexKey{{Expr: c0("")}, {Expr: integer("1")}}},
		},
		Oracle: "tlp-where",
		Query: &ast.Select{
			Items: []*ast.Item{{Name: "c0", Expr: integer("1")}}, Where: compare("<"),
			From: []*ast.Source{{
				Join: catalog.InnerJoin, On: compare("="), Left: &ast.Source{Table: "t0", Alias: "t0"}, Right: &ast.Source{Table: "t0", Alias: "a0"},
			}},
		},
	}, true, profile, secondKey{})
	if got := strings.Join(c.Features(), ","); got != "<,=,AND,INDEX,composite index" {
		t.Errorf("the features are %s, want no join and no expression index", got)
	}
}
