package ast

import (
	"strconv"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/catalog"
)

// Printer writes trees as SQL. Its buffer is reused from one statement to the next.
type Printer struct {
	// Lines puts each clause of the outermost query on a line of its own.
	Lines bool
	// Rewritten prints the equivalent of each Rewrite, also inside those of Views,
	// which then stand in the query as derived tables.
	Rewritten bool
	Views     []*Statement
	// AfterWrite holds the statements that make a write to {table} visible.
	AfterWrite []string
	// BareConditions is the dialect's trait.
	BareConditions bool

	buf   []byte
	depth int
	// items are those of the select list that is being printed.
	items []*Item
}

// Take returns what was printed, and starts again.
func (p *Printer) Take() string {
	s := string(p.buf)
	p.buf = p.buf[:0]
	return s
}

// Text prints SQL as it is.
func (p *Printer) Text(parts ...string) {
	for _, s := range parts {
		p.buf = append(p.buf, s...)
	}
}

// Span is a piece of the statement that is being printed. The zero value is none.
type Span struct{ start, end int }

// Once calls write the first time that it gets a span, and later copies what that printed.
func (p *Printer) Once(s *Span, write func()) {
	if s.end > 0 {
		p.buf = append(p.buf, p.buf[s.start:s.end]...)
		return
	}
	s.start = len(p.buf)
	write()
	s.end = len(p.buf)
}

// Clause starts a clause of the outermost query with a space or a new line.
func (p *Printer) Clause(keyword string) {
	if p.Lines && p.depth == 0 {
		p.buf = append(p.buf, '\n')
	} else {
		p.buf = append(p.buf, ' ')
	}
	p.buf = append(p.buf, keyword...)
}

func (p *Printer) number(n int) { p.buf = strconv.AppendInt(p.buf, int64(n), 10) }

func (p *Printer) comma(i int) {
	if i > 0 {
		p.buf = append(p.buf, ", "...)
	}
}

// Expr prints an expression that stands on its own.
func (p *Printer) Expr(e *Expr) {
	switch e.Op {
	case Literal:
		p.buf = append(p.buf, e.Text...)
	case Column:
		if e.Relation != "" {
			p.buf = append(append(p.buf, e.Relation...), '.')
		}
		p.buf = append(p.buf, e.Text...)
	case Call:
		p.call(e)
	case Subquery:
		p.nested(e.Query, false)
	case Rewrite:
		p.rewrite(e)
	}
}

// Operand prints an expression beside an operator. Dialects disagree on precedence,
// so all but atoms get parentheses.
func (p *Printer) Operand(e *Expr) {
	if !p.Rewritten {
		e = e.Original()
	}
	if e.Op == Column || e.Op == Literal && e.Text[0] != '-' || e.Op == Call && e.Form.Atom {
		p.Expr(e)
		return
	}
	p.buf = append(p.buf, '(')
	p.Expr(e)
	p.buf = append(p.buf, ')')
}

func (p *Printer) call(e *Expr) {
	form := e.Form
	connective := form.Family == catalog.Logic && len(e.Args) == 2
	for i, arg := range e.Args {
		p.buf = append(p.buf, form.Parts[i]...)
		// Every dialect binds a comparison tighter than AND and OR.
		if form.Holes[i].Enclosed || connective && arg.Op == Call &&
			(arg.Form.Family == catalog.Comparison || arg.Form.Family == catalog.NullTest) {
			p.Expr(arg)
		} else {
			p.Operand(arg)
		}
	}
	p.buf = append(p.buf, form.Parts[len(e.Args)]...)
	if e.Over != nil {
		p.window(e)
	}
}

func (p *Printer) rewrite(e *Expr) {
	if p.Rewritten {
		p.Expr(e.Rewritten())
	} else {
		p.Expr(e.Args[0])
	}
}

// Total reports whether a window function's result depends on the order of peers.
func (e *Expr) Total() bool {
	return e.Form.Ordered || e.Over.Frame != "" && e.Over.Unit == catalog.RowsFrame
}

func (p *Printer) window(e *Expr) {
	w := e.Over
	p.Text(" OVER (")
	if w.Partition != nil {
		p.Text("PARTITION BY ")
		p.Expr(w.Partition)
		p.Text(" ")
	}
	p.Text("ORDER BY ")
	p.Expr(w.Order)
	if w.Descending {
		p.Text(" DESC")
	}
	if e.Total() {
		// Rows that still tie can't be told apart in the result.
		tieBreak := func(key *Expr) {
			if key != e && key.Original().Op != Literal && !key.SameColumn(w.Order) {
				p.Text(", ")
				p.Expr(key)
			}
		}
		for _, arg := range e.Args {
			tieBreak(arg)
		}
		for _, item := range p.items {
			tieBreak(item.Expr)
		}
	}
	if w.Frame != "" {
		p.Text(" ", strings.TrimSuffix(w.Unit.Entry().Name, "frame"), w.Frame)
	}
	p.Text(")")
}

// SameColumn reports whether both expressions are one column.
func (e *Expr) SameColumn(other *Expr) bool {
	return e.Op == Column && other.Op == Column && e.Text == other.Text && e.Relation == other.Relation
}
