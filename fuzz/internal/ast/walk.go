package ast

// Visitor is called for each node of a tree, parents first. It gets the place that
// holds the node, and may put another there. A nil function is skipped.
type Visitor struct {
	Expr      func(**Expr)
	Select    func(*Select)
	Source    func(**Source)
	Statement func(*Statement)
}

// Case walks the query, the change and the set-up.
func (v Visitor) Case(c *Case) {
	v.WalkSelect(c.Query)
	for _, s := range c.Change {
		v.WalkStatement(s)
	}
	for _, s := range c.Setup {
		v.WalkStatement(s)
	}
}

// WalkStatement walks a statement.
func (v Visitor) WalkStatement(s *Statement) {
	if v.Statement != nil {
		v.Statement(s)
	}
	for _, column := range s.Columns {
		v.WalkExpr(&column.Default)
		v.WalkExpr(&column.Check)
		v.WalkExpr(&column.Generated)
	}
	for _, key := range s.Keys {
		v.WalkExpr(&key.Expr)
	}
	for _, row := range s.Rows {
		for i := range row {
			v.WalkExpr(&row[i])
		}
	}
	v.WalkExpr(&s.Where)
	v.WalkSelect(s.Query)
}

// WalkSelect walks a query, which may be nil.
func (v Visitor) WalkSelect(s *Select) {
	if s == nil {
		return
	}
	if v.Select != nil {
		v.Select(s)
	}
	v.WalkExpr(&s.Where)
	v.WalkExpr(&s.Having)
	for i := range s.From {
		v.walkSource(&s.From[i])
	}
	for _, item := range s.Items {
		v.WalkExpr(&item.Expr)
	}
	v.WalkSelect(s.Right)
}

func (v Visitor) walkSource(place **Source) {
	if v.Source != nil {
		v.Source(place)
	}
	s := *place
	if s.Left != nil {
		v.walkSource(&s.Left)
		v.walkSource(&s.Right)
	}
	v.WalkExpr(&s.On)
	v.WalkSelect(s.Query)
}

// WalkExpr walks the expression in a place, which may be empty.
func (v Visitor) WalkExpr(place **Expr) {
	if *place == nil {
		return
	}
	if v.Expr != nil {
		v.Expr(place)
	}
	e := *place
	for i := range e.Args {
		v.WalkExpr(&e.Args[i])
	}
	if e.Over != nil {
		v.WalkExpr(&e.Over.Partition)
		v.WalkExpr(&e.Over.Order)
	}
	v.WalkSelect(e.Query)
}

// Contains reports whether e or any expression under it passes a test.
func (e *Expr) Contains(test func(*Expr) bool) bool {
	found := false
	Visitor{Expr: func(place **Expr) { found = found || test(*place) }}.WalkExpr(&e)
	return found
}

// Size counts the nodes of a case, and a recursive table as the table that it stands for.
func (c *Case) Size() int {
	n := 0
	Visitor{
		Expr:      func(**Expr) { n++ },
		Select:    func(*Select) { n++ },
		Source:    func(s **Source) { n += 1 + 6*(*s).Count },
		Statement: func(s *Statement) { n += 3 + len(s.Columns) },
	}.Case(c)
	return n
}
