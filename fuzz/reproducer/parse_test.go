package reproducer_test

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/tertium-db/tertium/fuzz/reproducer"
)

// sample is a file of testdata, and the text or the error that it should give.
type sample struct {
	name string
	data []byte
	want string
}

func samples(t testing.TB, folder string) []sample {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", folder, "*.sql"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no samples in %s: %v", folder, err)
	}
	read := func(path string) []byte {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	var all []sample
	for _, path := range paths {
		all = append(all, sample{filepath.Base(path), read(path), string(read(strings.TrimSuffix(path, ".sql") + ".want"))})
	}
	return all
}

func parse(t testing.TB, text string) *reproducer.File {
	t.Helper()
	file, err := reproducer.Parse(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v, in\n%s", err, text)
	}
	return file
}

func TestParseReadsSamples(t *testing.T) {
	t.Parallel()
	for _, s := range samples(t, "good") {
		if got := parse(t, string(s.data)).String(); got != s.want {
			t.Errorf("%s reads as\n%s\nwant\n%s", s.name, got, s.want)
		}
	}
}

func TestParseNamesTheLineOfAMistake(t *testing.T) {
	t.Parallel()
	for _, s := range samples(t, "bad") {
		if _, err := reproducer.Parse(bytes.NewReader(s.data)); err == nil || err.Error()+"\n" != s.want {
			t.Errorf("%s: got %v, want %s", s.name, err, s.want)
		}
	}
}

func TestParseReadsEveryEncodingAndLineEnding(t *testing.T) {
	t.Parallel()
	const text = "-- Zoë's case\n\nINSERT INTO t0\nVALUES ('é;\nñ');\n-- check: same-rows\nSELECT 1; SELECT\n2;\nDROP TABLE t0\n"
	want := &reproducer.File{
		Comment: "Zoë's case",
		Checks: []reproducer.Check{{
			Setup:      []reproducer.Statement{{SQL: "INSERT INTO t0\nVALUES ('é;\nñ')", Line: 3}},
			Rule:       reproducer.SameRows,
			Statements: []reproducer.Statement{{SQL: "SELECT 1", Line: 7}, {SQL: "SELECT\n2", Line: 7}},
		}},
		Cleanup: []reproducer.Statement{{SQL: "DROP TABLE t0", Line: 9}},
	}
	for name, saver := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8, BOM":    unicode.UTF8BOM,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE, BOM": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, BOM": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Latin-1":       charmap.ISO8859_1,
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			saved, err := saver.NewEncoder().String(strings.ReplaceAll(text, "\n", ending))
			if err != nil {
				t.Fatal(err)
			}
			if got := parse(t, saved); !reflect.DeepEqual(got, want) {
				t.Errorf("%s with %q: got %+v", name, ending, got)
			}
		}
	}
}

func TestParseEndsStatementsOnlyAtTheirOwnSemicolon(t *testing.T) {
	t.Parallel()
	// Written back, a file looks the same if two statements were taken for one.
	want := map[string][]int{"quotes.sql": {1, 2, 3, 4, 5, 7}, "routines.sql": {1, 5, 6, 7, 8, 10}}
	for name, lines := range want {
		data, err := os.ReadFile(filepath.Join("testdata", "good", name))
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		for _, statement := range statementsOf(parse(t, string(data))) {
			got = append(got, statement.Line)
		}
		if !slices.Equal(got, lines) {
			t.Errorf("%s: statements start at lines %v, want %v", name, got, lines)
		}
	}
}

type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	return len(p), nil
}

func TestParseRefusesALargeFileAtOnce(t *testing.T) {
	t.Parallel()
	const text = "-- check: no-failure\nSELECT 1;"
	parse(t, text+strings.Repeat(" ", reproducer.MaxSize-len(text)))

	var file endless
	_, err := reproducer.Parse(&file)
	if err == nil || !strings.Contains(err.Error(), "larger than 1 MiB") || file.read > reproducer.MaxSize+1 {
		t.Errorf("got %v after %d bytes", err, file.read)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range append(samples(f, "good"), samples(f, "bad")...) {
		f.Add(s.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := reproducer.Parse(bytes.NewReader(data))
		if err != nil || len(file.String()) > reproducer.MaxSize {
			return
		}
		if again := parse(t, file.String()); !reflect.DeepEqual(withoutLines(again), withoutLines(file)) {
			t.Errorf("%#v reads back as %#v", file, again)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := strings.Repeat("INSERT INTO t0 VALUES (1, 'a;b'); -- a row\n", 20_000) + "-- check: no-failure\nSELECT 1"
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		parse(b, text)
	}
}

func statementsOf(file *reproducer.File) []*reproducer.Statement {
	lists := [][]reproducer.Statement{}
	for _, check := range file.Checks {
		lists = append(lists, check.Setup, check.Statements)
	}
	var all []*reproducer.Statement
	for _, list := range append(lists, file.Cleanup) {
		for i := range list {
			all = append(all, &list[i])
		}
	}
	return all
}

func withoutLines(file *reproducer.File) *reproducer.File {
	for _, statement := range statementsOf(file) {
		statement.Line = 0
	}
	return file
}
