package reproducer

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// What a sample shows of one row.
const (
	maxColumns  = 64
	maxCellSize = 200
)

// packedRow is a row cut to size, in one allocation. Each cell is a length byte
// and the text; a cell that was cut keeps one byte more than is shown.
type packedRow []byte

const nullCell = 0xff

func pack(cells [][]byte) packedRow {
	if len(cells) > maxColumns {
		cells = append(cells[:maxColumns:maxColumns], []byte("…"))
	}
	size := 0
	for _, cell := range cells {
		size += 1 + min(len(cell), maxCellSize+1)
	}
	row := make(packedRow, 0, size)
	for _, cell := range cells {
		if cell == nil {
			row = append(row, nullCell)
			continue
		}
		kept := min(len(cell), maxCellSize+1)
		row = append(append(row, byte(kept)), cell[:kept]...)
	}
	return row
}

func (p packedRow) cells() []*string {
	cells := []*string{}
	for len(p) > 0 {
		size := int(p[0])
		p = p[1:]
		if size == nullCell {
			cells = append(cells, nil)
			continue
		}
		cells = append(cells, new(printable(p[:size])))
		p = p[size:]
	}
	return cells
}

// printable spells out control characters and bytes that are not UTF-8, so that
// two values that differ in them still look different.
func printable(cell []byte) string {
	cut := len(cell) > maxCellSize
	if cut {
		end := maxCellSize
		for end > maxCellSize-utf8.UTFMax && !utf8.RuneStart(cell[end]) {
			end--
		}
		cell = cell[:end]
	}
	var text strings.Builder
	for len(cell) > 0 {
		r, size := utf8.DecodeRune(cell)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&text, `\x%02x`, cell[0])
		case unicode.IsPrint(r):
			text.WriteRune(r)
		default:
			text.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
		cell = cell[size:]
	}
	if cut {
		text.WriteString("…")
	}
	return text.String()
}
