package ast

import "github.com/tertium-db/tertium/fuzz/internal/catalog"

// Select prints a whole query.
func (p *Printer) Select(s *Select) { p.query(s, false) }

func (p *Printer) nested(s *Select, named bool) {
	p.depth++
	p.query(s, named)
	p.depth--
}

func (p *Printer) query(s *Select, named bool) {
	p.With(s)
	p.core(s, named)
	if s.Right != nil {
		p.Clause(s.Operator.Entry().Name)
		p.Clause("")
		p.core(s.Right, false)
	}
	if s.Order != nil {
		p.order(s.Order, len(s.Items))
	}
}

func (p *Printer) core(s *Select, named bool) {
	p.Text("SELECT ")
	p.list(s, named)
	p.From(s)
	p.Condition("WHERE ", s.Where)
	p.GroupBy(s)
	p.Condition("HAVING ", s.Having)
}

// With prints the WITH clause that a query's own sources need, if any.
func (p *Printer) With(s *Select) {
	count := 0
	for ; s != nil; s = s.Right {
		for _, source := range s.From {
			p.commonTables(source, &count)
		}
	}
	if count > 0 {
		p.Clause("")
	}
}

func (p *Printer) commonTables(s *Source, count *int) {
	if s.Left != nil {
		p.commonTables(s.Left, count)
		p.commonTables(s.Right, count)
		return
	}
	if s.Table != "" || s.Style != catalog.CommonTable {
		return
	}
	if *count == 0 {
		p.Text("WITH ")
	}
	p.comma(*count)
	*count++
	p.Text(s.Alias, " AS (")
	p.nested(s.Query, true)
	p.Text(")")
}

// List prints what follows SELECT.
func (p *Printer) List(s *Select) { p.list(s, false) }

func (p *Printer) list(s *Select, named bool) {
	if s.Distinct {
		p.Text("DISTINCT ")
	}
	outer := p.items
	p.items = s.Items
	for i, item := range s.Items {
		p.comma(i)
		p.Expr(item.Expr)
		if named && (item.Expr.Op != Column || item.Expr.Text != item.Name) {
			p.Text(" AS ", item.Name)
		}
	}
	p.items = outer
}

// From prints a query's FROM clause, if it has one.
func (p *Printer) From(s *Select) {
	for i, source := range s.From {
		if i == 0 {
			p.Clause("FROM ")
		}
		p.comma(i)
		p.source(source)
	}
}

// Condition prints a clause that holds a condition, unless that is nil.
func (p *Printer) Condition(keyword string, e *Expr) {
	if e != nil {
		p.Clause(keyword)
		p.Expr(e)
	}
}

// GroupBy prints a query's GROUP BY clause, if it has keys.
func (p *Printer) GroupBy(s *Select) {
	count := 0
	for _, item := range s.Items {
		if item.Key {
			if count == 0 {
				p.Clause("GROUP BY ")
			}
			p.comma(count)
			count++
			p.Expr(item.Expr)
		}
	}
}

func (p *Printer) order(o *Order, columns int) {
	p.Clause("ORDER BY ")
	for i := range columns {
		p.comma(i)
		p.number(i + 1)
		if o.Descending {
			p.Text(" DESC")
		}
		if o.NullsFirst {
			p.Text(" NULLS FIRST")
		}
	}
	switch o.Limit {
	case catalog.Limit:
		p.Text(" LIMIT ")
		p.number(o.Count)
		if o.Offset > 0 {
			p.Text(" OFFSET ")
			p.number(o.Offset)
		}
	case catalog.FetchFirst:
		if o.Offset > 0 {
			p.Text(" OFFSET ")
			p.number(o.Offset)
			p.Text(" ROWS")
		}
		p.Text(" FETCH FIRST ")
		p.number(o.Count)
		p.Text(" ROWS ONLY")
	}
}

func (p *Printer) source(s *Source) {
	if s.Left == nil {
		p.relation(s)
		return
	}
	p.source(s.Left)
	p.Text(" ", s.Join.Entry().Name, " ")
	if s.Right.Left != nil {
		p.Text("(")
		p.source(s.Right)
		p.Text(")")
	} else {
		p.relation(s.Right)
	}
	switch {
	case s.On != nil:
		p.Text(" ON ")
		p.Expr(s.On)
	case s.Using != "":
		p.Text(" USING (", s.Using, ")")
	}
}

func (p *Printer) relation(s *Source) {
	query := s.Query
	if p.Rewritten && s.Table != "" {
		for _, view := range p.Views {
			if view.Table == s.Table {
				query = view.Query
			}
		}
	}
	switch {
	case s.Table != "" && query == nil:
		p.Text(s.Table)
		if s.Alias == s.Table {
			return
		}
		p.Text(" ")
	case s.Style == catalog.CommonTable:
	case s.Style == catalog.RecursiveTable:
		p.Text("(WITH RECURSIVE r(c0) AS (SELECT 1 UNION ALL SELECT c0 + 1 FROM r WHERE c0 < ")
		p.number(s.Count)
		p.Text(") SELECT c0 FROM r) ")
	default:
		if s.Style == catalog.Lateral {
			p.Text("LATERAL ")
		}
		p.Text("(")
		p.nested(query, true)
		p.Text(") ")
	}
	p.Text(s.Alias)
}
