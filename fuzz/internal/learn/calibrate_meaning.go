package learn

import (
	"context"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// tryMeanings refuses those of the accepted signatures that would raise false alarms.
func (c *Calibrator) tryMeanings(ctx context.Context, batch []*trial) error {
	var scalars, sums []*trial
	for _, t := range batch {
		switch form := t.Form; {
		case t.why != nil:
		case form.Family == catalog.Cast && c.namesMisprinted(form):
			c.refuse(t, c.onSamples(&t.Signature), "a set operation changes its result")
		case form.Class != catalog.Scalar && form.NeedsExact && form.Closed && form.Result == catalog.Big && !form.SameResult:
			sums = append(sums, t)
		case form.Class == catalog.Scalar && form.Family != catalog.Subquery && (!t.Converts || form.Gives != ""):
			scalars = append(scalars, t)
		}
	}
	if err := c.probe(ctx, scalars, c.onConstants, c.checkMeaning); err != nil {
		return err
	}
	return c.probe(ctx, sums, c.onOddInteger, c.checkSum)
}

func (c *Calibrator) namesMisprinted(cast *catalog.Entry) bool {
	return slices.ContainsFunc(c.misprinted, func(t *catalog.Entry) bool {
		return strings.Contains(strings.Join(cast.Parts, " "), " "+t.Parts[0])
	})
}

// checkMeaning refuses a spelling that does something else in this dialect. Above all, the
// same operands must give the same result in every row.
func (c *Calibrator) checkMeaning(t *trial, q *ast.Select, r session.Result) {
	if r.Err == nil && (r.Varies || t.Form.Gives != "" && r.Cell != t.Form.Gives) {
		c.refuse(t, q, "it has another meaning here")
	}
}

// oddInteger is the first that a float can't hold.
const oddInteger = 1<<53 + 1

func (c *Calibrator) onOddInteger(s *Signature) *ast.Select {
	q := c.onSamples(s)
	q.Items[0].Expr.Args[0] = &ast.Expr{Kind: catalog.Big, Text: strconv.FormatInt(oddInteger, 10)}
	return q
}

// checkSum refuses a sum that rounds, since its result then depends on the order of the rows.
func (c *Calibrator) checkSum(t *trial, q *ast.Select, r session.Result) {
	sum, ok := new(big.Rat).SetString(r.Cell)
	if r.Err == nil && ok && !sum.Quo(sum, big.NewRat(oddInteger, 1)).IsInt() {
		c.refuse(t, q, "it adds integers in floating point")
	}
}

func (c *Calibrator) refuse(t *trial, q *ast.Select, why string) {
	c.s.Printer.Select(q)
	t.why = &refusal{c.s.Printer.Take(), why}
}
