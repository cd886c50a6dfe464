package bridge

import (
	"fmt"
	"io"
	"regexp"

	"github.com/tertium-db/tertium/fuzz/dbms"
	"github.com/tertium-db/tertium/targets/internal/wire"
)

const (
	version = "1"
	// maxMessage is what is kept of an adapter's message.
	maxMessage = 8 << 10
)

var sqlState = regexp.MustCompile(`^([0-9A-Z]{5})?$`)

// replies reads an adapter's answers. An error wraps ErrProtocol, tells what the
// adapter reported, or is the stream's own.
type replies struct {
	lines *lineReader
	types []string
}

func newReplies(in io.Reader) *replies { return &replies{lines: newLineReader(in)} }

// greeting reads the answer to hello: whether the connection's database is private.
// It quotes no line that it does not know, since that could be hello's echo.
func (r *replies) greeting() (private bool, err error) {
	word, fields, err := r.lines.next()
	switch {
	case err != nil:
		return false, err
	case string(word) == "ready" && len(fields) > 0 && string(fields[0]) != version:
		return false, violation("it speaks version %.10q, and this Tertium speaks version %s", fields[0], version)
	case string(word) == "ready" && len(fields) == 2 && (string(fields[1]) == "private" || string(fields[1]) == "shared"):
		return string(fields[1]) == "private", nil
	case string(word) == "denied" && len(fields) == 1:
		return false, &report{dbms.ErrLogin, message(fields[0])}
	case string(word) == "lost" && len(fields) == 1:
		return false, &report{dbms.ErrUnreachable, message(fields[0])}
	case string(word) == "error" && len(fields) == 2:
		return false, &report{errCannotOpen, message(fields[1])}
	}
	return false, violation(`the answer to hello is not "ready", "1", and "private" or "shared", with tabs between`)
}

// answer hands the answer to one request to the sink.
func (r *replies) answer(sink dbms.Sink) error {
	for width := 0; ; {
		word, fields, err := r.lines.next()
		switch {
		case err != nil:
			return err
		case string(word) == "row" && width == 0:
			return violation("a row came before its columns")
		case string(word) == "row" && len(fields) != width:
			return violation("a row has %d fields, and its result %d columns", len(fields), width)
		case string(word) == "row":
			sink.Row(fields)
		case string(word) == "columns" && width == 0 && len(fields) > 0:
			width = len(fields)
			sink.Columns(r.describe(fields))
		case string(word) == "ok" && len(fields) == 0:
			sink.Done(nil)
			return nil
		case string(word) == "error" && len(fields) == 2:
			if !sqlState.Match(fields[0]) {
				return violation("the SQLSTATE %.20q is neither empty nor five digits and capitals", fields[0])
			}
			sink.Done(&dbms.Error{Code: string(fields[0]), Message: message(fields[1])})
			return nil
		case string(word) == "lost" && len(fields) == 1:
			return wire.Lost(message(fields[0]))
		case string(word) == "denied" && len(fields) == 1:
			return fmt.Errorf("%w: %s", dbms.ErrLogin, message(fields[0]))
		default:
			return violation("a line that begins %.40q and has %d more fields has no place in an answer", word, len(fields))
		}
	}
}

func (r *replies) describe(fields [][]byte) []string {
	r.types = r.types[:0]
	for _, field := range fields {
		r.types = append(r.types, string(field))
	}
	return r.types
}

func message(field []byte) string { return string(field[:min(len(field), maxMessage)]) }

// report is an adapter's reason for not opening a connection.
type report struct {
	kind    error
	message string
}

func (r *report) Error() string { return r.kind.Error() + ": " + r.message }

func (r *report) Unwrap() error { return r.kind }
