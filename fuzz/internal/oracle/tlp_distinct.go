package oracle

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
)

// tlpDistinct splits the rows under DISTINCT, and joins the parts with UNION.
var tlpDistinct = &Oracle{
	Name: "tlp-distinct", Share: 5, needs: []catalog.ID{catalog.Distinct, catalog.Union},
	search: partition{distinct: true}.search((*gen.Generator).Distinct),
	fits:   func(c *ast.Case) bool { return filters(c) && c.Query.Distinct && !c.Query.Grouped() },
	claim:  partition{distinct: true}.claim,
}
