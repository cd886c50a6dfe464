package agent

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/tertium-db/tertium/fuzz"
)

// Host and agent exchange JSON objects, one a line.
const (
	protocolVersion = 3
	// maxReport leaves room for a dialect, the largest thing that an agent sends.
	maxReport = 8 << 20
	// maxOrder leaves room for every reproducer of a target.
	maxOrder = 256 << 20
)

// order is a line from the host. The first holds the task. The end of the
// stream means that the host is gone.
type order struct {
	Version int   `json:"version,omitempty"`
	Task    *Task `json:"task,omitempty"`
	// Restart says that the DBMS's process has ended, and is about to be started.
	Restart *Restart `json:"restart,omitempty"`
	// Doomed says that the DBMS has reached a limit, and is about to be killed. A Restart follows.
	Doomed *fuzz.Death `json:"doomed,omitempty"`
	Stop   bool        `json:"stop,omitempty"`
	// Measure, in place of a task, asks for the size of a folder. So does each later line.
	Measure string `json:"measure,omitempty"`
}

// report is a line from the agent. One with no field set is a heartbeat.
type report struct {
	Ready  bool        `json:"ready,omitempty"`
	Hung   bool        `json:"hung,omitempty"`
	Fuzz   *fuzz.Event `json:"fuzz,omitempty"`
	SQL    []byte      `json:"sql,omitempty"`
	Replay *Replayed   `json:"replay,omitempty"`
	Probe  *Probed     `json:"probe,omitempty"`
	// A result's bugs go ahead of it, one a line, so that no line grows with their number.
	ResultBug *fuzz.Bug `json:"result_bug,omitempty"`
	Result    *summary  `json:"result,omitempty"`
	// Measured answers Measure.
	Measured *Measurement `json:"measured,omitempty"`
	// Done or Failure is the last line.
	Done    bool     `json:"done,omitempty"`
	Failure *Failure `json:"failure,omitempty"`
}

// summary is a fuzz.Result without its bugs.
type summary struct {
	Stats   fuzz.Stats    `json:"stats"`
	Dialect *fuzz.Dialect `json:"dialect,omitempty"`
}

func reportsOf(event Event) []report {
	if event.Result == nil {
		return []report{{Ready: event.Ready, Hung: event.Restart != nil, Fuzz: event.Fuzz, SQL: event.SQL, Replay: event.Replay, Probe: event.Probe}}
	}
	var reports []report
	for i := range event.Result.Bugs {
		reports = append(reports, report{ResultBug: &event.Result.Bugs[i]})
	}
	return append(reports, report{Result: &summary{Stats: event.Result.Stats, Dialect: event.Result.Dialect}})
}

// lines reads values of one type, each from a line of bounded length.
type lines[T order | report] struct {
	scanner *bufio.Scanner
	limit   int
	// objects bounds the objects of a line, unless it is zero. Each is far larger in memory than "{}".
	objects int
}

func newLines[T order | report](r io.Reader, limit int) lines[T] {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 0, 64<<10), limit)
	return lines[T]{scanner: scanner, limit: limit}
}

// next returns a value and the length of its line, or io.EOF.
func (l lines[T]) next() (value T, size int, err error) {
	if !l.scanner.Scan() {
		if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
			return value, 0, fmt.Errorf("a line is longer than %d MB", l.limit>>20)
		}
		return value, 0, cmp.Or(l.scanner.Err(), io.EOF)
	}
	if l.objects > 0 && bytes.Count(l.scanner.Bytes(), []byte("{")) > l.objects {
		return value, 0, fmt.Errorf("a line holds more than %d objects", l.objects)
	}
	if err := json.Unmarshal(l.scanner.Bytes(), &value); err != nil {
		return value, 0, fmt.Errorf("a line is malformed: %w", err)
	}
	return value, len(l.scanner.Bytes()), nil
}

func newEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder
}
