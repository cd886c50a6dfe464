package learn

import (
	"context"
	"slices"
	"strings"

	"github.com/tertium-db/tertium/fuzz/internal/ast"
	"github.com/tertium-db/tertium/fuzz/internal/catalog"
	"github.com/tertium-db/tertium/fuzz/internal/session"
	"github.com/tertium-db/tertium/fuzz/internal/value"
)

// tryTypes also notes what the driver calls each type, to read result types by.
func (c *Calibrator) tryTypes(ctx context.Context) error {
	c.kindOf, c.plain, c.misprinted = map[string]catalog.Kind{}, [catalog.NumKinds]*catalog.Entry{}, nil
	types := c.l.catalog.Of(catalog.ColumnType)
	for _, t := range types {
		alike, err := c.printsAlike(ctx, t)
		if err != nil {
			c.fatal[Feature(t.ID)]++
			return err
		}
		_, err = c.try(ctx, t, func(last session.Result) bool {
			if !alike {
				c.misprinted = append(c.misprinted, t)
				return false
			}
			if c.plain[t.Result] == nil {
				c.plain[t.Result] = t
			}
			if _, seen := c.kindOf[last.Type]; !seen && last.Type != "" {
				c.kindOf[last.Type] = t.Result
			}
			return true
		}, "CREATE TABLE {new}(c0 "+t.Parts[0]+")", "SELECT c0 FROM {new}")
		if err != nil {
			return err
		}
	}
	if c.plain[catalog.Int] == nil {
		return c.unusable(types[0])
	}
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	c.l.typed = len(c.kindOf) > 2
	return nil
}

// printsAlike reports whether a string type's values come out of a set operation as they went in.
// Where padding is lost or gained there, partitions would differ from a query that they equal.
func (c *Calibrator) printsAlike(ctx context.Context, t *catalog.Entry) (bool, error) {
	if t.Result != catalog.String || c.fatal[Feature(t.ID)] > 1 {
		return true, nil
	}
	name := c.newName()
	query := "SELECT c0 FROM " + name
	script := []string{"CREATE TABLE " + name + "(c0 " + t.Parts[0] + ")", "INSERT INTO " + name + "(c0) VALUES ('a')"}
	var before, last session.Result
	for _, statement := range append(c.s.Printer.Written(script, name), query, query+" UNION ALL "+query) {
		result, err := c.s.Apply(ctx, &ast.Statement{Text: statement})
		if err != nil || result.Err != nil {
			return true, err
		}
		before, last = last, result
	}
	return before.Cell == last.Cell && !last.Varies, nil
}

// tryPair makes k0, the table that the probes of clauses read.
func (c *Calibrator) tryPair(ctx context.Context) error {
	integer := c.plain[catalog.Int].Parts[0]
	probe := []string{
		"CREATE TABLE k0(c0 " + integer + ", c1 " + integer + ")",
		"INSERT INTO k0(c0, c1) VALUES (1, 2)", "INSERT INTO k0(c0, c1) VALUES (2, 2)",
	}
	probe = append(c.s.Printer.Written(probe, "k0"), catalog.Select.Entry().Probe...)
	ok, err := c.try(ctx, catalog.Select.Entry(), nil, probe...)
	if err == nil && !ok {
		return c.unusable(catalog.Select.Entry())
	}
	return err
}

func (c *Calibrator) tryLiterals(ctx context.Context) error {
	c.spelling = [catalog.NumKinds]*catalog.Entry{}
	for _, e := range c.l.catalog.Of(catalog.LiteralSpelling) {
		v := value.Members(e.Result, value.Any)[0]
		literal := v.Spell(e)
		probe := []string{"SELECT c0 FROM k0 WHERE c0 = 1 AND " + literal}
		if e.Result != catalog.Bool {
			probe = []string{
				"CREATE TABLE {new}(c0 " + c.typeName(e.Result) + ")", "INSERT INTO {new}(c0) VALUES (" + literal + ")",
				"{written}", "SELECT c0 FROM {new} WHERE c0 = " + literal,
			}
		}
		ok, err := c.try(ctx, e, func(last session.Result) bool {
			return last.Count == 1 && (!catalog.Temporal.Has(e.Result) || strings.Contains(last.Cell, v.Text[:8]))
		}, probe...)
		if err != nil {
			return err
		}
		if ok && c.spelling[e.Result] == nil {
			c.spelling[e.Result] = e
		}
	}
	return nil
}

// typeName returns the plain type of a kind or, if there is none, one that will be refused.
func (c *Calibrator) typeName(kind catalog.Kind) string {
	if t := c.plain[kind]; t != nil {
		return t.Parts[0]
	}
	return kind.TypeName()
}

func (c *Calibrator) tryClauses(ctx context.Context) error {
	types := strings.NewReplacer("{int}", c.typeName(catalog.Int), "{str}", c.typeName(catalog.String))
	for _, e := range c.l.catalog.Entries {
		var accept func(session.Result) bool
		if e.Want != "" {
			accept = func(last session.Result) bool { return last.Cell == e.Want }
		}
		for _, probe := range c.probes(e) {
			probe = slices.Clone(probe)
			for i := range probe {
				probe[i] = types.Replace(probe[i])
			}
			ok, err := c.try(ctx, e, accept, probe...)
			if err != nil {
				return err
			}
			if ok {
				break
			}
		}
	}
	return nil
}

// probes returns the ways to try a clause, of which one must work.
func (c *Calibrator) probes(e *catalog.Entry) [][]string {
	const table = "CREATE TABLE {new}(c0 {int} PRIMARY KEY)"
	switch kind := e.ID - catalog.Condition; {
	case e.Class == catalog.Upkeep:
		return [][]string{{table, e.Spell("{new}")}}
	case e.Class == catalog.Session:
		return [][]string{{e.Spell("")}}
	case e.Class == catalog.TableOption:
		return [][]string{{table + " " + e.Spell("")}}
	case e.Class == catalog.InsertForm:
		return [][]string{{table, e.Spell("{new}(c0) VALUES (1)")}}
	case kind >= 0 && kind < catalog.ID(catalog.NumKinds):
		return [][]string{{"CREATE TABLE {new}(c0 " + c.typeName(catalog.Kind(kind)) + ")", "SELECT c0 FROM {new} WHERE c0 OR NOT c0"}}
	case e.ID == catalog.ColumnCollation:
		var probes [][]string
		for _, form := range c.l.catalog.Of(catalog.Scalar) {
			if form.Family == catalog.Collation {
				probes = append(probes, []string{strings.ReplaceAll(e.Probe[0], " {collate}", form.Parts[1])})
			}
		}
		return probes
	case e.Probe != nil:
		return [][]string{e.Probe}
	}
	return nil
}
