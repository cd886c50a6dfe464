package reproducer

import "strings"

// String returns the file as SQL that Parse reads back the same. Whatever the
// comment holds stays a comment; its control characters become spaces.
func (f *File) String() string {
	var out strings.Builder
	if comment := plainComment(f.Comment); comment != "" {
		for line := range strings.SplitSeq(comment, "\n") {
			out.WriteString(strings.TrimSuffix("-- "+quoteLine(line), " ") + "\n")
		}
	}
	var last Rule
	writeUnchecked := func(statements []Statement) {
		if last == SameRowsAcross && len(statements) > 0 {
			writeRule(&out, endOfCheck)
		}
		writeStatements(&out, statements)
	}
	for _, check := range f.Checks {
		writeUnchecked(check.Setup)
		writeRule(&out, check.Rule)
		writeStatements(&out, check.Statements)
		last = check.Rule
	}
	writeUnchecked(f.Cleanup)
	return out.String()
}

func writeRule(out *strings.Builder, rule Rule) {
	out.WriteString("-- check: " + string(rule) + "\n")
}

func writeStatements(out *strings.Builder, statements []Statement) {
	for _, statement := range statements {
		out.WriteString(statement.SQL)
		if endsInComment(statement.SQL) {
			out.WriteByte('\n')
		}
		out.WriteString(";\n")
	}
}

// endsInComment reports whether a semicolon right after sql would go unseen.
func endsInComment(sql string) bool {
	if !strings.Contains(sql, "--") {
		return false
	}
	s, last := scanner{rest: sql}, endToken
	for {
		t, err := s.next(false)
		if err != nil || t.kind == endToken {
			return last == commentToken
		}
		last = t.kind
	}
}
