package oracle

import (
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/gen"
)

// tlpWhere splits the rows of a query by a predicate.
var tlpWhere = &Oracle{
	Name: "tlp-where", Share: 30, needs: []catalog.ID{catalog.UnionAll},
	search: partition{}.search((*gen.Generator).Rows), fits: plain, claim: partition{}.claim,
}
