package reduce

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// retype turns every column and literal of one kind into integers in the same order. A
// bug that survives has nothing to do with the kind.
func (r *reducer) retype() {
	for kind := range (catalog.AnyKind &^ catalog.Int.Set()).All {
		r.edit(func(c *ast.Case) bool { return toIntegers(c, kind, r.profile.Plain(catalog.Int)) })
	}
}

func toIntegers(c *ast.Case, kind catalog.Kind, plain *catalog.Entry) bool {
	var places []**ast.Expr
	var texts []string
	columns := 0
	ast.Visitor{
		Expr: func(place **ast.Expr) {
			if e := *place; e.Op == ast.Literal && e.Kind == kind && !e.IsNull() {
				places, texts = append(places, place), append(texts, e.Text)
			}
		},
		Statement: func(s *ast.Statement) {
			for _, def := range s.Columns {
				if def.Type.Result == kind {
					def.Type, def.Collation = plain, nil
					columns++
				}
			}
		},
	}.Case(c)
	slices.SortFunc(texts, func(a, b string) int {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	})
	texts = slices.Compact(texts)
	for _, place := range places {
		rank := slices.Index(texts, (*place).Text)
		if kind == catalog.Bool && len(texts) == 1 && texts[0] != "FALSE" {
			rank = 1
		}
		*place = integer(strconv.Itoa(rank))
	}
	return plain != nil && (columns > 0 || len(places) > 0 && kind != catalog.Bool)
}
