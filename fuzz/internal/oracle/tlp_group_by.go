package oracle

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
)

// tlpGroupBy splits the rows under GROUP BY. It returns the keys alone, since a group's
// rows may fall into several parts.
var tlpGroupBy = &Oracle{
	Name: "tlp-group-by", Share: 5, needs: []catalog.ID{catalog.GroupBy, catalog.Union},
	search: partition{distinct: true}.search((*gen.Generator).Keys),
	fits: func(c *ast.Case) bool {
		return filters(c) && !slices.ContainsFunc(c.Query.Items, func(item *ast.Item) bool { return !item.Key })
	},
	claim: partition{distinct: true}.claim,
}
