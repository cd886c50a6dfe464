// Package rows compares query results as multisets, in constant memory.
package rows

import "hash/maphash"

var seed = maphash.MakeSeed()

// Digest stands for a multiset of rows. Two digests are equal if their rows are,
// in any order. The zero value is the empty result.
type Digest struct {
	Count int
	sum   uint64
}

// Add adds one row.
func (d *Digest) Add(cells [][]byte) {
	d.Count++
	d.sum += Hash(cells)
}

// Hash identifies a row within this process.
func Hash(cells [][]byte) uint64 {
	const null, odd = 0x6a09e667f3bcc909, 0x9e3779b97f4a7c15
	h := uint64(len(cells))
	for _, cell := range cells {
		c := uint64(null)
		if cell != nil {
			c = maphash.Bytes(seed, canonical(cell))
		}
		h = (h ^ c) * odd
		h ^= h >> 29
	}
	return h
}

// canonical cuts a plain decimal number to one spelling of its value. A DBMS may
// print 1 as 1.0 or 0 as -0 depending on the plan, and neither is wrong.
func canonical(cell []byte) []byte {
	n := len(cell)
	if n < 2 || cell[n-1] != '0' {
		return cell
	}
	point := -1
	for i, c := range cell {
		switch {
		case c >= '0' && c <= '9', c == '-' && i == 0:
		case c == '.' && point < 0:
			point = i
		default:
			return cell
		}
	}
	if point >= 0 {
		for cell[n-1] == '0' {
			n--
		}
		if n-1 == point {
			n--
		}
	}
	if n == 2 && cell[0] == '-' && cell[1] == '0' {
		return cell[1:2]
	}
	return cell[:n]
}
