package bridge

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// strictSink fails the test if it is called other than as package dbms promises.
type strictSink struct {
	t     *testing.T
	width int
	done  bool
	rows  [][][]byte
}

func (s *strictSink) Columns(types []string) {
	if s.done || s.width > 0 || len(types) == 0 {
		s.t.Fatalf("columns %q out of turn", types)
	}
	s.width = len(types)
}

func (s *strictSink) Row(cells [][]byte) {
	if s.done || s.width == 0 || len(cells) != s.width {
		s.t.Fatalf("row %q in a result of %d columns", cells, s.width)
	}
	row := make([][]byte, len(cells))
	for i, cell := range cells {
		row[i] = bytes.Clone(cell)
	}
	s.rows = append(s.rows, row)
}

func (s *strictSink) Done(*dbms.Error) {
	if s.done {
		s.t.Fatal("done twice")
	}
	s.done = true
}

var malformed = map[string]string{
	"hello\n":                    `begins "hello"`,
	"\n":                         `begins ""`,
	"ok\textra\n":                "1 more fields",
	"row\t1\n":                   "before its columns",
	"columns\n":                  `begins "columns"`,
	"columns\tA\ncolumns\tA\n":   `begins "columns"`,
	"columns\tA\tB\nrow\t1\n":    "1 fields, and its result 2",
	"columns\tA\nrow\ta\\x00\n":  "no escape",
	"columns\tA\nrow\ta\\N\n":    "no escape",
	"columns\tA\nrow\ta\\\nok\n": "lone",
	"error\tno such table\n":     `begins "error"`,
	"error\t1064\tsyntax\n":      "SQLSTATE",
}

func TestMalformedReplies(t *testing.T) {
	t.Parallel()
	for text, want := range malformed {
		err := newReplies(strings.NewReader(text)).answer(&strictSink{t: t})
		if !errors.Is(err, ErrProtocol) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzReplies(f *testing.F) {
	for text := range malformed {
		f.Add(text)
	}
	f.Add("columns\tINT\t\nrow\t\\N\t\nrow\t\\\\\\t\t\x00\xff\r\nerror\t22012\tdivision by zero\nok\nlost\tgone\n")
	f.Add("ready\t1\tprivate\n")
	f.Fuzz(func(t *testing.T, text string) {
		if private, err := newReplies(strings.NewReader(text)).greeting(); private && (err != nil || !strings.HasPrefix(text, "ready\t1\tprivate")) {
			t.Fatalf("a private database, with the error %v", err)
		}
		for r := newReplies(strings.NewReader(text)); ; {
			sink := &strictSink{t: t}
			err := r.answer(sink)
			if sink.done != (err == nil) {
				t.Fatalf("done: %t, error: %v", sink.done, err)
			}
			if err == nil {
				continue
			}
			reported := errors.Is(err, dbms.ErrLost) && strings.Contains(text, "lost\t") || errors.Is(err, dbms.ErrLogin) && strings.Contains(text, "denied\t")
			if !reported && !errors.Is(err, ErrProtocol) && !errors.Is(err, io.EOF) {
				t.Fatalf("an error of no known kind: %v", err)
			}
			break
		}

		// Any text at all comes through as a cell.
		sink := &strictSink{t: t}
		reply := slices.Concat(appendLine(nil, "columns", "A", "B"), appendLine(nil, "row", "", text), appendLine(nil, "ok"))
		if err := newReplies(bytes.NewReader(reply)).answer(sink); err != nil || sink.rows[0][0] == nil || sink.rows[0][1] == nil || string(sink.rows[0][1]) != text {
			t.Fatalf("the cell %q came back as %q: %v", text, sink.rows, err)
		}
	})
}
