package reproducer

import (
	"fmt"
	"io"
	"strings"
)

// MaxSize is the size in bytes of the largest file that Parse reads.
const MaxSize = 1 << 20

// Parse reads a reproducer in UTF-8, UTF-16 or Latin-1, with any line ending.
// An error about its content starts with the line number.
func Parse(r io.Reader) (*File, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return nil, fmt.Errorf("read the reproducer: %w", err)
	}
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than %d MiB, the limit for a reproducer", MaxSize>>20)
	}
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	p := parser{scanner: scanner{rest: text, line: 1}}
	if err := p.parse(); err != nil {
		return nil, err
	}
	return &p.file, nil
}

type parser struct {
	scanner

	file File
	// heading holds the lines of the comments above the first statement.
	heading []string
	// statements are those since the last check comment.
	statements []Statement
	// open is the check that still waits for its statements, or nil.
	open     *Check
	openLine int
}

func (p *parser) parse() error {
	lastLine := 1
	for {
		t, err := p.next(true)
		if err != nil {
			return err
		}
		switch t.kind {
		case endToken:
			return p.finish(lastLine)
		case spaceToken, semicolonToken:
			continue
		case commentToken:
			err = p.comment(t)
		case wordToken, otherToken:
			err = p.statement(t)
		}
		if err != nil {
			return err
		}
		lastLine = t.line
	}
}

func (p *parser) finish(lastLine int) error {
	if err := p.closeCheck(); err != nil {
		return err
	}
	if len(p.file.Checks) == 0 {
		return fmt.Errorf(`line %d: the file ends with no check: put "-- check: %s" above two queries, or "-- check: %s" above a statement`,
			lastLine, SameRows, NoFailure)
	}
	p.file.Comment = plainComment(strings.Join(p.heading, "\n"))
	p.file.Cleanup = p.statements
	return nil
}

func (p *parser) comment(t token) error {
	text := commentText(t.text)
	name, isCheck := checkName(text)
	if !isCheck {
		if p.open == nil && len(p.file.Checks)+len(p.statements) == 0 {
			p.heading = append(p.heading, unquoteLine(text))
		}
		return nil
	}
	rule, err := ruleNamed(name)
	if err != nil {
		return fmt.Errorf("line %d: %w", t.line, err)
	}
	if err := p.closeCheck(); err != nil {
		return err
	}
	if rule != endOfCheck {
		p.open, p.openLine = &Check{Setup: p.statements, Rule: rule}, t.line
		p.statements = nil
	}
	return nil
}

// closeCheck gives the open check its statements. The rest lead up to the next.
func (p *parser) closeCheck() error {
	if p.open == nil {
		return nil
	}
	count := p.open.Rule.needs()
	if len(p.statements) < count {
		needed := "a statement after it"
		if count > 1 {
			needed = "two queries after it, with a semicolon between them"
		}
		return fmt.Errorf("line %d: the check %s needs %s, and has %d", p.openLine, p.open.Rule, needed, len(p.statements))
	}
	if p.open.Rule == SameRowsAcross {
		count = len(p.statements)
	}
	p.open.Statements = p.statements[:count:count]
	p.statements = append([]Statement(nil), p.statements[count:]...)
	p.file.Checks = append(p.file.Checks, *p.open)
	p.open = nil
	return nil
}

// statement reads from the first token up to the semicolon or the end of the file.
// It keeps inner comments, and drops those after the last token.
func (p *parser) statement(first token) error {
	var (
		sql  strings.Builder
		size int
		body routineBody
	)
	for t := first; t.kind != endToken && (t.kind != semicolonToken || body.depth > 0); {
		switch t.kind {
		case spaceToken:
			sql.WriteString(plainSpace(t.text))
		case commentToken:
			if _, isCheck := checkName(commentText(t.text)); isCheck {
				return fmt.Errorf("line %d: a check stands inside the statement of line %d: end that one with a semicolon",
					t.line, first.line)
			}
			sql.WriteString(t.text)
		default:
			body.see(t, size == 0)
			sql.WriteString(t.text)
			size = sql.Len()
		}
		var err error
		if t, err = p.next(false); err != nil {
			return err
		}
	}
	if body.depth > 0 {
		return fmt.Errorf("line %d: the statement that starts here has a BEGIN or CASE with no END", first.line)
	}
	p.statements = append(p.statements, Statement{SQL: sql.String()[:size], Line: first.line})
	return nil
}

// plainSpace replaces the spaces that come with text copied from a web page,
// which a DBMS would take for part of a name.
func plainSpace(space string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' {
			return r
		}
		return ' '
	}, lineFeeds.Replace(space))
}
