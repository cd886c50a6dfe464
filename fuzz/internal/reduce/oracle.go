package reduce

import (
	"slices"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/oracle"
)

// simplifyOracle moves a case to a plainer oracle, so that one cause seen through several
// oracles comes to one shape. A failure that is no wrong result may need none at all.
func (r *reducer) simplifyOracle() {
	switch {
	case r.c.Oracle == "" || r.c.Query == nil:
	case !r.determined:
		r.dropOracle()
	case r.c.Oracle != oracle.All[0].Name && r.c.Oracle != oracle.All[1].Name:
		for _, o := range oracle.All[:2] {
			for _, form := range []func(*ast.Case) bool{afterChange, afterRewriting, func(*ast.Case) bool { return true }} {
				if o.Usable(r.profile) && r.edit(func(c *ast.Case) bool { return form(c) && toPlain(c, o.Name) }) {
					return
				}
			}
		}
	}
}

// afterChange moves a change of the plan into the set-up, if the case has one.
func afterChange(c *ast.Case) bool {
	if len(c.Change) == 0 || c.Undo != "" || c.Change[0].Is(catalog.Update) || c.Change[0].Is(catalog.Delete) {
		return false
	}
	c.Setup = append(c.Setup, c.Change...)
	return true
}

// afterRewriting writes out the equivalents, if the case has any.
func afterRewriting(c *ast.Case) (found bool) {
	ast.Visitor{Expr: func(place **ast.Expr) {
		if (*place).Op == ast.Rewrite {
			*place, found = (*place).Rewritten().Clone(), true
		}
	}}.WalkSelect(c.Query)
	return found
}

// toPlain strips a case down to rows and a WHERE clause.
func toPlain(c *ast.Case, name string) bool {
	q := c.Query
	if q.Where == nil {
		q.Where = q.Having
	}
	c.Oracle, c.Change, c.Undo = name, nil, ""
	q.Distinct, q.Having, q.Right, q.Order = false, nil, nil, nil
	q.Items = slices.DeleteFunc(q.Items, func(item *ast.Item) bool { return item.Expr.Op != ast.Column })
	for _, item := range q.Items {
		item.Key = false
	}
	if len(q.Items) == 0 {
		q.Items = []*ast.Item{{Name: "c0", Expr: integer("1")}}
	}
	return true
}

// changeAlone keeps only the UPDATE or DELETE of a case that has one, with the query's predicate.
func changeAlone(c *ast.Case) bool {
	if len(c.Change) != 1 || !c.Change[0].Is(catalog.Update) && !c.Change[0].Is(catalog.Delete) {
		return false
	}
	c.Change[0].Where, c.Oracle, c.Query = c.Query.Where, "", nil
	return true
}

// dropOracle tries the query alone, with each of the predicates that an oracle derives from its own.
func (r *reducer) dropOracle() {
	if r.edit(changeAlone) {
		return
	}
	for _, name := range []string{"", "NOT", "IS NULL"} {
		if r.edit(func(c *ast.Case) bool {
			c.Oracle = ""
			if c.Undo == "" && len(c.Change) > 0 && (c.Change[0].Is(catalog.Update) || c.Change[0].Is(catalog.Delete)) {
				c.Change = nil
			}
			place := &c.Query.Where
			if c.Query.Having != nil {
				place = &c.Query.Having
			}
			if name != "" && *place != nil {
				*place = &ast.Expr{Op: ast.Call, Form: r.profile.Catalog.Named(name), Args: []*ast.Expr{*place}}
			}
			return name == "" || *place != nil
		}) {
			return
		}
	}
}
