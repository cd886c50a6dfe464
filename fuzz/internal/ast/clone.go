package ast

import "slices"

// Clone returns a copy that shares no node with c.
func (c *Case) Clone() *Case {
	return &Case{
		Setup: each(c.Setup, (*Statement).clone), Oracle: c.Oracle, Query: c.Query.Clone(),
		Change: each(c.Change, (*Statement).clone), Undo: c.Undo,
	}
}

func each[T any](nodes []T, clone func(T) T) []T {
	copies := slices.Clone(nodes)
	for i, node := range copies {
		copies[i] = clone(node)
	}
	return copies
}

// shallow copies one node, and lets deepen replace its children.
func shallow[T any](node *T, deepen func(*T)) *T {
	if node == nil {
		return nil
	}
	c := *node
	deepen(&c)
	return &c
}

func (s *Statement) clone() *Statement {
	return shallow(s, func(c *Statement) {
		c.Names, c.Query, c.Where = slices.Clone(c.Names), c.Query.Clone(), c.Where.Clone()
		c.Rows = each(c.Rows, func(row []*Expr) []*Expr { return each(row, (*Expr).Clone) })
		c.Keys = each(c.Keys, func(k *IndexKey) *IndexKey { return &IndexKey{k.Expr.Clone(), k.Descending} })
		c.Columns = each(c.Columns, func(def *ColumnDef) *ColumnDef {
			return shallow(def, func(d *ColumnDef) {
				d.Default, d.Check, d.Generated = d.Default.Clone(), d.Check.Clone(), d.Generated.Clone()
			})
		})
	})
}

// Clone returns a copy that shares no node with s.
func (s *Select) Clone() *Select {
	return shallow(s, func(c *Select) {
		c.Items = each(c.Items, func(i *Item) *Item { return &Item{i.Name, i.Expr.Clone(), i.Key} })
		c.From = each(c.From, (*Source).clone)
		c.Where, c.Having, c.Right = c.Where.Clone(), c.Having.Clone(), c.Right.Clone()
		c.Order = shallow(c.Order, func(*Order) {})
	})
}

func (s *Source) clone() *Source {
	return shallow(s, func(c *Source) {
		c.Query, c.Left, c.Right, c.On = c.Query.Clone(), c.Left.clone(), c.Right.clone(), c.On.Clone()
	})
}

// Clone returns a copy that shares no node with e.
func (e *Expr) Clone() *Expr {
	return shallow(e, func(c *Expr) {
		c.Args, c.Query = each(c.Args, (*Expr).Clone), c.Query.Clone()
		c.Over = shallow(c.Over, func(w *Window) { w.Partition, w.Order = w.Partition.Clone(), w.Order.Clone() })
	})
}
