package gen

import (
	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

var (
	frameUnits = []option{{catalog.RowsFrame, 3}, {catalog.RangeFrame, 2}, {catalog.GroupsFrame, 1}}
	// The first frames have no offset, and so suit a range over any type.
	frames = []string{
		"BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING", "BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
		"BETWEEN CURRENT ROW AND CURRENT ROW",
		"BETWEEN 1 PRECEDING AND CURRENT ROW", "BETWEEN 1 PRECEDING AND 1 FOLLOWING", "BETWEEN 2 PRECEDING AND 1 PRECEDING",
		"BETWEEN 1 FOLLOWING AND 3 FOLLOWING", "BETWEEN UNBOUNDED PRECEDING AND 1 FOLLOWING",
	}
)

const framesWithoutOffset = 3

// addWindow adds a window function to a query's items, if it can be given one answer.
func (g *Generator) addWindow(q *ast.Select, in *scope) {
	mark := len(g.used)
	order, e := g.key(in, g.chance(0.15)), g.aggregate(in, catalog.Window)
	if order == nil || e == nil {
		g.used = g.used[:mark]
		return
	}
	e.Over = &ast.Window{Order: order, Descending: g.chance(0.3)}
	if g.chance(0.45) {
		e.Over.Partition = g.key(in, g.chance(0.15))
	}
	if e.Form.Family == catalog.WindowAggregate && g.chance(0.6) {
		choices := frames
		if e.Over.Unit = g.choose(frameUnits); e.Over.Unit == catalog.RangeFrame && !catalog.Whole.Has(order.Kind) {
			choices = frames[:framesWithoutOffset]
		}
		if e.Over.Unit != 0 {
			e.Over.Frame = pick(g, choices)
		}
	}
	if e.Total() && !g.exactItems(q) {
		q.Items = nil
		addItem(q, order, false)
	}
	addItem(q, e, false)
}
