package oracle

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
)

// tlpHaving splits the groups of a query by a predicate on their keys and aggregates.
var tlpHaving = &Oracle{
	Name: "tlp-having", Share: 7, needs: []catalog.ID{catalog.GroupBy, catalog.Having, catalog.UnionAll},
	search: partition{having: true}.search((*gen.Generator).Groups),
	fits: func(c *ast.Case) bool {
		q := c.Query
		return q != nil && len(c.Change) == 0 && q.RowWise() && q.Having != nil && q.Keyed() && !q.Distinct
	},
	claim: partition{having: true}.claim,
}
