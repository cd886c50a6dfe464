package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// everyRow stands for all rows where one row's number may stand.
const everyRow = -1

// foldUpdates inserts the values that an UPDATE would set, so that it stays only where the
// bug needs a row to change. Its condition is not evaluated: all rows are tried, then each alone.
func (r *reducer) foldUpdates() {
	for i := 0; i < len(r.c.Setup); i++ {
		if !r.c.Setup[i].Is(catalog.Update) {
			continue
		}
		for row := everyRow; row < mostStoredRows; row++ {
			if r.edit(func(c *ast.Case) bool { return foldUpdate(c, i, row) }) {
				i--
				break
			}
		}
	}
}

// foldUpdate removes the UPDATE at a place in the set-up, and applies it to a row inserted before.
func foldUpdate(c *ast.Case, at, only int) (applied bool) {
	update, number := c.Setup[at], 0
	for _, s := range c.Setup[:at] {
		if !s.Is(catalog.Insert) || s.Table != update.Table {
			continue
		}
		for i := range s.Rows {
			if only == everyRow || only == number {
				assign(s, i, update)
				applied = true
			}
			number++
		}
	}
	c.Setup = without(c.Setup, at, at+1)
	return applied
}

// assign gives one row of an INSERT the values of an UPDATE. A column that it did not fill is NULL in its other rows.
func assign(insert *ast.Statement, row int, update *ast.Statement) {
	old, oldNames := slices.Clone(insert.Rows[row]), slices.Clone(insert.Names)
	for i, name := range update.Names {
		value := update.Rows[0][i]
		if !slices.Contains(insert.Names, name) {
			insert.Names = append(insert.Names, name)
			for j := range insert.Rows {
				insert.Rows[j] = append(insert.Rows[j], ast.Null(value.Kind))
			}
		}
		insert.Rows[row][slices.Index(insert.Names, name)] = onRow(value, oldNames, old)
	}
}
