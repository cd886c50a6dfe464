package sqldriver

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

// Column says how to spell a column's values.
type Column struct {
	Type string
	// TimeLayout formats a time.Time.
	TimeLayout string
	// Width is the number of characters to pad a string to. Zero pads nothing.
	Width int
}

// TypeName returns the library's name for a column's type, or nothing.
func TypeName(rows driver.Rows, index int) string {
	if named, ok := rows.(driver.RowsColumnTypeDatabaseTypeName); ok {
		return named.ColumnTypeDatabaseTypeName(index)
	}
	return ""
}

// row turns a library's values into text.
type row struct {
	columns []Column
	types   []string
	values  []driver.Value
	cells   [][]byte
}

// describe prepares for a result, and reports whether it has columns.
func (r *row) describe(rows driver.Rows, column func(driver.Rows, int) Column) bool {
	width := len(rows.Columns())
	r.columns, r.types = r.columns[:0], r.types[:0]
	for i := range width {
		r.columns = append(r.columns, column(rows, i))
		r.types = append(r.types, r.columns[i].Type)
	}
	r.values, r.cells = slices.Grow(r.values[:0], width)[:width], slices.Grow(r.cells[:0], width)[:width]
	return width > 0
}

func (r *row) text() [][]byte {
	for i, value := range r.values {
		switch {
		case value == nil:
			r.cells[i] = nil
		case r.cells[i] == nil:
			r.cells[i] = r.columns[i].appendText([]byte{}, value)
		default:
			r.cells[i] = r.columns[i].appendText(r.cells[i][:0], value)
		}
	}
	return r.cells
}

func (c Column) appendText(out []byte, value driver.Value) []byte {
	switch value := value.(type) {
	case []byte:
		return append(out, value...)
	case string:
		out = append(out, value...)
		for range c.Width - utf8.RuneCountInString(value) {
			out = append(out, ' ')
		}
		return out
	case int64:
		return strconv.AppendInt(out, value, 10)
	case time.Time:
		return value.AppendFormat(out, c.TimeLayout)
	default:
		return fmt.Append(out, value)
	}
}
