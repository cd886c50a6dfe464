package reproducer

import (
	"math"
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/rows"
)

const (
	// sampleBudget bounds the bytes of the rows that a comparison keeps.
	sampleBudget = 2 << 20
	// rowOverhead is about what a kept row costs besides its text.
	rowOverhead = 128
	buckets     = 4096
)

// comparison compares two results by their digests, and keeps rows to show.
//
// Past its budget it keeps only the rows whose hash is under a falling ceiling. A row
// is thus kept in both results or in neither, and one marked as differing truly does.
type comparison struct {
	digests [2]rows.Digest

	kept    []keptRow
	index   map[uint64]int
	size    int
	ceiling uint64
	// dropped is, for each bucket of hashes, the first result's sum less the
	// second's, over the rows not kept. It is nil until a row is dropped.
	dropped *[buckets]uint64
	// focus, unless nil, limits the kept rows to the buckets in which it is not zero.
	focus *[buckets]uint64
}

type keptRow struct {
	hash   uint64
	counts [2]int
	// Equal rows may be spelled differently, as 1 and 1.0 are.
	text [2]packedRow
}

func newComparison() *comparison {
	return &comparison{index: map[uint64]int{}, ceiling: math.MaxUint64}
}

func (c *comparison) same() bool { return c.digests[0] == c.digests[1] }

func (c *comparison) add(side int, cells [][]byte) {
	c.digests[side].Add(cells)
	hash := rows.Hash(cells)
	if c.focus != nil && c.focus[hash%buckets] == 0 {
		return
	}
	if hash > c.ceiling {
		var counts [2]int
		counts[side] = 1
		c.drop(hash, counts)
		return
	}
	i, seen := c.index[hash]
	if !seen {
		i = len(c.kept)
		c.index[hash] = i
		c.kept = append(c.kept, keptRow{hash: hash})
		c.size += rowOverhead
	}
	row := &c.kept[i]
	if row.counts[side]++; row.counts[side] == 1 {
		row.text[side] = pack(cells)
		c.size += len(row.text[side])
	}
	for c.size > sampleBudget {
		c.thin()
	}
}

func (c *comparison) drop(hash uint64, counts [2]int) {
	if c.dropped == nil {
		c.dropped = new([buckets]uint64)
	}
	c.dropped[hash%buckets] += hash * uint64(counts[0]-counts[1])
}

// thin drops about half of the kept rows.
func (c *comparison) thin() {
	c.ceiling /= 2
	c.kept = slices.DeleteFunc(c.kept, func(row keptRow) bool {
		if row.hash <= c.ceiling {
			return false
		}
		c.drop(row.hash, row.counts)
		c.size -= rowOverhead + len(row.text[0]) + len(row.text[1])
		return true
	})
	clear(c.index)
	for i, row := range c.kept {
		c.index[row.hash] = i
	}
}

// closerLook returns a comparison that spends its budget where the results differ,
// or nil if this one shows enough.
func (c *comparison) closerLook() *comparison {
	differing := 0
	for _, row := range c.kept {
		if row.counts[0] != row.counts[1] {
			differing++
		}
	}
	if c.dropped == nil || differing >= MaxSample {
		return nil
	}
	for _, row := range c.kept {
		c.drop(row.hash, row.counts)
	}
	closer := newComparison()
	closer.focus = c.dropped
	return closer
}

// sample returns one result: first the rows that it has in excess of the other,
// then those that they share.
func (c *comparison) sample(side int) *Rows {
	result := &Rows{Count: c.digests[side].Count, Sample: []Row{}}
	for _, differs := range []bool{true, false} {
		for _, row := range c.kept {
			times := min(row.counts[0], row.counts[1])
			if differs {
				times = row.counts[side] - times
			}
			for range min(times, MaxSample-len(result.Sample)) {
				result.Sample = append(result.Sample, Row{Cells: row.text[side].cells(), Differs: differs})
			}
		}
	}
	return result
}
