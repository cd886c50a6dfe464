package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// read adds the entries of lines of the form
//
//	[class] SPELLING [-> kind] [; attribute]...
//
// A line in square brackets starts a family, and one that starts with # is a comment.
func (c *Catalog) read(lines []string) error {
	family := ""
	for i, line := range lines {
		line = strings.TrimSpace(line)
		switch {
		case line == "" || line[0] == '#':
		case line[0] == '[' && line[len(line)-1] == ']':
			family = line[1 : len(line)-1]
		default:
			e, spelling, err := parseEntry(line)
			if err != nil {
				return fmt.Errorf("feature %d, %q: %w", i+1, line, err)
			}
			e.Family = family
			if c.byName[e.Name] != nil {
				e.Name = spelling // an overload
			}
			if c.byName[e.Name] == nil { // else a preset repeats what the catalog has
				c.add(e)
			}
		}
	}
	return nil
}

var classWords = map[string]Class{
	"type": ColumnType, "literal": LiteralSpelling, "aggregate": Aggregate, "window": Window,
	"upkeep": Upkeep, "table": TableOption, "insert": InsertForm, "session": Session,
}

func parseEntry(line string) (e *Entry, spelling string, err error) {
	fields := strings.Split(line, ";")
	spelling = strings.TrimSpace(fields[0])
	e = &Entry{Class: Scalar}
	word, rest, _ := strings.Cut(spelling, " ")
	if class, ok := classWords[word]; ok {
		e.Class, spelling = class, strings.TrimSpace(rest)
	}
	if e.Class < Upkeep {
		arrow := strings.LastIndex(spelling, "->")
		if arrow < 0 {
			return nil, "", errors.New(`no result: end the spelling with an arrow and a kind, as in "ABS({num}) -> same"`)
		}
		if err := e.setResult(strings.TrimSpace(spelling[arrow+2:])); err != nil {
			return nil, "", err
		}
		spelling = strings.TrimSpace(spelling[:arrow])
	}
	if err := e.setSpelling(spelling); err != nil {
		return nil, "", err
	}
	for _, attribute := range fields[1:] {
		if err := e.setAttribute(strings.TrimSpace(attribute)); err != nil {
			return nil, "", err
		}
	}
	return e, spelling, nil
}

func (e *Entry) setResult(name string) error {
	var ok bool
	if e.Result, ok = ParseKind(name); ok {
		return nil
	}
	if e.SameResult = name == "same" && e.Class >= Scalar; !e.SameResult {
		return fmt.Errorf("unknown result %q: use one of %s, or same", name, strings.Join(kindNames[:], ", "))
	}
	return nil
}

var (
	holePattern = regexp.MustCompile(`\{([A-Za-z ]*)\}`)
	callPattern = regexp.MustCompile(`^(\w*)\((.*)\)$`)
	opens       = regexp.MustCompile(`(\(|,|\bWHEN|\bTHEN|\bELSE) ?$`)
	closes      = regexp.MustCompile(`^ ?(\)|,|AS\b|WHEN\b|THEN\b|ELSE\b|END\b)`)
)

func (e *Entry) setSpelling(spelling string) error {
	if spelling == "" {
		return errors.New("no spelling")
	}
	e.Parts = holePattern.Split(spelling, -1)
	if e.Class < Scalar || e.Class >= Upkeep {
		e.Name = e.Class.String() + " " + spelling
		if e.Class == LiteralSpelling {
			e.Name = e.Result.String() + " " + e.Name
		}
		e.Folded = strings.Join(strings.Fields(e.Spell("")), " ")
		if e.Class == InsertForm && len(e.Parts) != 2 {
			return errors.New(`an insert form needs one {rows}, as in "insert REPLACE INTO {rows}"`)
		}
		return nil
	}
	var linked KindSet
	for i, match := range holePattern.FindAllStringSubmatch(spelling, -1) {
		hole, err := parseHole(match[1], &linked)
		if err != nil {
			return err
		}
		hole.Enclosed = opens.MatchString(e.Parts[i]) && closes.MatchString(e.Parts[i+1])
		e.Holes = append(e.Holes, hole)
	}
	if e.SameResult && linked == 0 {
		return errors.New(`the result "same" needs a hole such as {num} or {any}`)
	}
	if len(e.Holes) > MaxHoles {
		return fmt.Errorf("%d holes: at most %d are allowed", len(e.Holes), MaxHoles)
	}
	words := e.Spell("")
	call := callPattern.FindStringSubmatch(words)
	if call != nil && e.Parts[0] != "" && balanced(call[2]) {
		e.Atom, words = true, call[1]+" "+call[2]
	}
	e.Atom = e.Atom || strings.HasPrefix(words, "CASE ")
	words = strings.ReplaceAll(strings.ReplaceAll(words, ", ", " "), ",)", ")")
	words = strings.NewReplacer("( )", "", "()", "", "(  )", "").Replace(words)
	if e.Name = strings.Join(strings.Fields(words), " "); e.Name == "" {
		e.Name = spelling
	}
	if e.Class != Scalar {
		e.Name = e.Class.String() + " " + e.Name
	}
	e.Folded = e.Name
	return nil
}

// MaxHoles bounds the operands of one entry.
const MaxHoles = 6

// balanced reports whether no parenthesis in s closes one that was opened before s.
func balanced(s string) bool {
	depth := 0
	for _, r := range s {
		switch r {
		case '(':
			depth++
		case ')':
			if depth--; depth < 0 {
				return false
			}
		}
	}
	return true
}

var (
	kindSets = map[string]KindSet{
		"any": AnyKind, "num": Numeric, "whole": Whole, "real": Numeric &^ Whole, "temporal": Temporal,
		"day": Date.Set() | Timestamp.Set(), "clock": Time.Set() | Timestamp.Set(), "chars": String.Set() | Binary.Set(),
	}
	queryShapes = map[string]Shape{"column": ColumnQuery, "value": ValueQuery}
)

// parseHole reads the words between braces. The first set of kinds in a spelling
// is stored in linked, and {same} refers to it.
func parseHole(text string, linked *KindSet) (Hole, error) {
	var hole Hole
	if word, rest, ok := strings.Cut(text, " "); ok && queryShapes[word] != Expression {
		hole.Shape, text = queryShapes[word], rest
	}
	if kind, ok := ParseKind(text); ok {
		hole.Kinds = kind.Set()
		return hole, nil
	}
	switch set := kindSets[text]; {
	case text == "small":
		return Hole{Shape: Small, Kinds: Int.Set()}, nil
	case text == "rows":
		return Hole{Shape: RowsQuery, Kinds: Int.Set()}, nil
	case set != 0 && *linked == 0:
		*linked = set
	case set != 0:
		return hole, fmt.Errorf("{%s} is a second set of kinds: write {same}, or one kind", text)
	case text != "same":
		return hole, fmt.Errorf("unknown hole {%s}: use one of %s, or any, num, whole, real, temporal, day, clock, chars, same, small",
			text, strings.Join(kindNames[:], ", "))
	case *linked == 0:
		return hole, errors.New("{same} needs an earlier hole such as {num} or {any}")
	}
	hole.Kinds, hole.Linked = *linked, true
	return hole, nil
}

func (e *Entry) setAttribute(attribute string) error {
	word, argument, _ := strings.Cut(attribute, " ")
	switch word {
	case "exact":
		e.Exact = true
	case "closed":
		e.Closed = true
	case "needs-exact":
		if e.NeedsExact = true; len(e.Holes) == 0 {
			return errors.New("needs-exact needs an operand")
		}
	case "ordered":
		e.Ordered = true
	case "like":
		e.Folded = argument
	case "merge":
		e.Merge = argument
	case "gives":
		e.Gives = argument
	case "weight", "limit":
		n, err := strconv.ParseFloat(argument, 64)
		if err != nil || !(n > 0 && n < 1e39) {
			return fmt.Errorf("%s needs a positive number, not %q", word, argument)
		}
		if word == "limit" {
			e.Limit = n
		} else {
			e.Weight = float32(min(n, 1e6))
		}
	default:
		return fmt.Errorf("unknown attribute %q: use like, weight, limit, exact, closed, needs-exact, ordered, merge or gives", word)
	}
	return nil
}
