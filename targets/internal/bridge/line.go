package bridge

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxLine bounds a reply's line, with its line feed.
const maxLine = 16 << 20

// ErrProtocol means that the adapter is at fault, and not the DBMS.
var ErrProtocol = errors.New("the adapter broke the bridge protocol")

func violation(format string, args ...any) error {
	return fmt.Errorf("%w: %s; see docs/bridge.md", ErrProtocol, fmt.Sprintf(format, args...))
}

var escaper = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

func appendLine(out []byte, word string, fields ...string) []byte {
	out = append(out, word...)
	for _, field := range fields {
		out = append(append(out, '\t'), escaper.Replace(field)...)
	}
	return append(out, '\n')
}

// lineReader takes lines apart. What it returns lasts until the next line.
type lineReader struct {
	in     *bufio.Reader
	long   []byte
	fields [][]byte
}

func newLineReader(in io.Reader) *lineReader {
	return &lineReader{in: bufio.NewReaderSize(in, 64<<10)}
}

// next returns a line's first word and its fields, of which NULL is nil. A line
// that is cut short gives the reader's error: a crash can come at any byte.
func (r *lineReader) next() (word []byte, fields [][]byte, err error) {
	line, err := r.read()
	if err != nil {
		return nil, nil, err
	}
	line = bytes.TrimSuffix(line[:len(line)-1], []byte("\r"))
	word, line, more := bytes.Cut(line, []byte("\t"))
	r.fields = r.fields[:0]
	for more {
		var field []byte
		field, line, more = bytes.Cut(line, []byte("\t"))
		if field, err = unescape(field); err != nil {
			return nil, nil, err
		}
		r.fields = append(r.fields, field)
	}
	return word, r.fields, nil
}

func (r *lineReader) read() ([]byte, error) {
	line, err := r.in.ReadSlice('\n')
	if !errors.Is(err, bufio.ErrBufferFull) {
		return line, err
	}
	r.long = append(r.long[:0], line...)
	for errors.Is(err, bufio.ErrBufferFull) {
		line, err = r.in.ReadSlice('\n')
		if r.long = append(r.long, line...); len(r.long) > maxLine {
			return nil, violation("a line is longer than %d MiB", maxLine>>20)
		}
	}
	return r.long, err
}

// unescape works in place.
func unescape(field []byte) ([]byte, error) {
	first := bytes.IndexByte(field, '\\')
	if first < 0 {
		return field, nil
	}
	if string(field) == `\N` {
		return nil, nil
	}
	plain := field[:first]
	for i := first; i < len(field); i++ {
		c := field[i]
		if c == '\\' {
			if i++; i == len(field) {
				return nil, violation(`a field ends in a lone \`)
			}
			which := strings.IndexByte(`\tnr`, field[i])
			if which < 0 {
				return nil, violation(`a field holds \ before %q, which is no escape`, field[i])
			}
			c = "\\\t\n\r"[which]
		}
		plain = append(plain, c)
	}
	return plain, nil
}
