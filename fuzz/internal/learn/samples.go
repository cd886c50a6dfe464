package learn

import (
	"context"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// The sample table has a column for each kind and domain. Probes take their operands
// from it, since a literal or NULL has no firm type and would pass where a real
// operand fails.
const (
	sampleTable = "k1"
	sampleRows  = 6
)

func sampleName(kind catalog.Kind, d value.Domain) string {
	return "c" + strconv.Itoa(int(kind)*100+int(d))
}

// sampleKinds returns the kinds that the dialect can both store and write.
func (c *Calibrator) sampleKinds() catalog.KindSet {
	var kinds catalog.KindSet
	for kind := range catalog.AnyKind.All {
		if c.plain[kind] != nil && (!value.NeedsSpelling(kind) || c.spelling[kind] != nil) {
			kinds |= kind.Set()
		}
	}
	return kinds | catalog.Bool.Set() // without the type, a comparison serves
}

func (c *Calibrator) storesBool() bool {
	return c.plain[catalog.Bool] != nil && c.spelling[catalog.Bool] != nil
}

func (c *Calibrator) createSamples(ctx context.Context) error {
	create := &ast.Statement{Verb: catalog.CreateTable.Entry(), Table: sampleTable}
	var names []string
	var rows [sampleRows][]*ast.Expr
	for kind := range c.sampleKinds().All {
		if kind == catalog.Bool && !c.storesBool() {
			continue
		}
		for _, d := range value.Domains(kind) {
			names = append(names, sampleName(kind, d))
			create.Columns = append(create.Columns, &ast.ColumnDef{Name: sampleName(kind, d), Type: c.plain[kind]})
			for i, v := range value.Trying(kind, d, sampleRows) {
				rows[i] = append(rows[i], &ast.Expr{Kind: kind, Text: v.Spell(c.spelling[kind])})
			}
		}
	}
	result, err := c.s.Apply(ctx, create)
	if err == nil && result.Err != nil {
		return errUnusable("CREATE TABLE with a column of each type", result.Err.Message)
	}
	for i := 0; err == nil && i < sampleRows; i++ {
		_, err = c.s.Apply(ctx, &ast.Statement{Verb: catalog.Insert.Entry(), Table: sampleTable, Names: names, Rows: rows[i : i+1]})
	}
	return err
}

func (c *Calibrator) sample(alias string, kind catalog.Kind, d value.Domain) *ast.Expr {
	if kind == catalog.Bool && !c.storesBool() {
		return &ast.Expr{Op: ast.Call, Kind: kind, Form: c.l.catalog.Named("="), Args: []*ast.Expr{
			c.sample(alias, catalog.Int, value.Any), c.sample(alias, catalog.Int, value.Unit),
		}}
	}
	return &ast.Expr{Op: ast.Column, Kind: kind, Relation: alias, Text: sampleName(kind, d)}
}

func selectFrom(e *ast.Expr, aliases ...string) *ast.Select {
	q := &ast.Select{Items: []*ast.Item{{Name: "c0", Expr: e}}}
	for _, alias := range aliases {
		q.From = append(q.From, &ast.Source{Table: sampleTable, Alias: alias})
	}
	return q
}

var never = &ast.Expr{Kind: catalog.Bool, Text: "(1 = 0)"}

// onSamples is the probe of a signature: its first operand meets every row's second.
func (c *Calibrator) onSamples(s *Signature) *ast.Select {
	call := &ast.Expr{Op: ast.Call, Kind: s.Result, Form: s.Form}
	aliases := []string{"a"}
	for i, hole := range s.Form.Holes {
		var arg *ast.Expr
		switch {
		case hole.Shape == catalog.Small:
			arg = &ast.Expr{Kind: catalog.Int, Text: "2"}
		case hole.Shape != catalog.Expression:
			arg = &ast.Expr{Op: ast.Subquery, Kind: s.Args[i], Query: selectFrom(c.sample("s", s.Args[i], value.Any), "s")}
			if hole.Shape == catalog.ValueQuery {
				arg.Query.Where = never
			}
		case i%2 == 0:
			arg = c.sample("a", s.Args[i], s.Domains[i])
		default:
			arg, aliases = c.sample("b", s.Args[i], s.Domains[i]), []string{"a", "b"}
		}
		call.Args = append(call.Args, arg)
	}
	switch {
	case s.Form.Class == catalog.Window:
		call.Over = &ast.Window{Order: c.sample("a", catalog.Int, value.Any)}
	case s.Form.Family == catalog.Collation:
		// Some systems look a collation up only when they compare by it.
		call = &ast.Expr{Op: ast.Call, Form: c.l.catalog.Named("="), Args: []*ast.Expr{call, c.sample("a", catalog.String, value.Letters)}}
	}
	return selectFrom(c.selectable(call), aliases...)
}

func (c *Calibrator) onNoRows(s *Signature) *ast.Select {
	q := c.onSamples(s)
	q.Where = never
	return q
}

// onConstants applies a signature to the same constants in every row: 'a' and 'b' if the
// entry says what they give.
func (c *Calibrator) onConstants(s *Signature) *ast.Select {
	call := &ast.Expr{Op: ast.Call, Kind: s.Result, Form: s.Form}
	for i := range s.Form.Holes {
		v := value.Members(s.Args[i], s.Domains[i])[0]
		if s.Form.Gives != "" {
			v = value.New(catalog.String, string(rune('a'+i)))
		} else if value.NeedsSpelling(v.Kind) && c.spelling[v.Kind] == nil {
			v = value.New(catalog.Int, "1")
		}
		call.Args = append(call.Args, &ast.Expr{Kind: v.Kind, Text: v.Spell(c.spelling[v.Kind])})
	}
	return selectFrom(c.selectable(call), "a")
}

// selectable turns a predicate into a number where a condition is no value.
func (c *Calibrator) selectable(e *ast.Expr) *ast.Expr {
	if !c.bareConditions || !e.Form.Predicate() {
		return e
	}
	return &ast.Expr{Op: ast.Call, Form: c.l.catalog.Named("CASE WHEN THEN END"), Args: []*ast.Expr{e, {Kind: catalog.Int, Text: "1"}}}
}
