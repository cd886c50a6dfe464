package mysql

import (
	"bytes"
	"database/sql/driver"
	"math"
	"slices"
	"strconv"
)

// row turns the library's values back into the server's text. The library
// parses integers and floats, and passes all else on as it came.
type row struct {
	types []string
	// scales holds the fixed number of decimals of each float column, or zero.
	scales  []int
	values  []driver.Value
	cells   [][]byte
	numbers []byte
}

// maxScale is the most decimals that a float column can fix.
const maxScale = 30

// describe prepares for a result, and reports whether it has columns.
func (r *row) describe(rows driver.Rows) bool {
	width := len(rows.Columns())
	r.types, r.scales = zeroed(r.types, width), zeroed(r.scales, width)
	r.values, r.cells = zeroed(r.values, width), zeroed(r.cells, width)
	named, hasNames := rows.(driver.RowsColumnTypeDatabaseTypeName)
	scaled, hasScales := rows.(driver.RowsColumnTypePrecisionScale)
	for i := range width {
		if hasNames {
			r.types[i] = named.ColumnTypeDatabaseTypeName(i)
		}
		if hasScales {
			if _, scale, ok := scaled.ColumnTypePrecisionScale(i); ok && scale <= maxScale {
				r.scales[i] = int(scale)
			}
		}
	}
	return width > 0
}

func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

func (r *row) text() [][]byte {
	// If the buffer moves as it grows, earlier cells keep the old one.
	numbers := r.numbers[:0]
	for i, value := range r.values {
		start := len(numbers)
		switch value := value.(type) {
		case int64:
			numbers = strconv.AppendInt(numbers, value, 10)
		case uint64:
			numbers = strconv.AppendUint(numbers, value, 10)
		case float32:
			numbers = appendFloat(numbers, float64(value), 32, r.scales[i])
		case float64:
			numbers = appendFloat(numbers, value, 64, r.scales[i])
		default:
			r.cells[i], _ = value.([]byte)
			continue
		}
		r.cells[i] = numbers[start:]
	}
	r.numbers = numbers
	return r.cells
}

// appendFloat spells a float as the server does: 1.50, 100000, 1e15, 1e-16.
func appendFloat(out []byte, value float64, bits, scale int) []byte {
	start := len(out)
	if size := math.Abs(value); scale == 0 && size != 0 && (size < 1e-15 || size >= 1e15 && size == math.Trunc(size)) {
		out = strconv.AppendFloat(out, value, 'e', -1, bits)
		if plus := bytes.IndexByte(out[start:], '+'); plus >= 0 {
			out = slices.Delete(out, start+plus, start+plus+1)
		}
		return out
	}
	out = strconv.AppendFloat(out, value, 'f', -1, bits)
	_, decimals, hasPoint := bytes.Cut(out[start:], []byte("."))
	if scale > 0 && !hasPoint {
		out = append(out, '.')
	}
	for range scale - len(decimals) {
		out = append(out, '0')
	}
	return out
}
