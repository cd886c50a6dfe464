package fuzz

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"
	"sync"

	"github.com/tertium-db/tertium/fuzz/internal/session"
)

// sqlLog writes the statements of the search as one script. Each database stands in one
// piece, whichever worker it belongs to, and ends with the DROP statements that a client
// needs to go on to the next.
type sqlLog struct {
	mu  sync.Mutex
	out io.Writer
	err error
}

// script collects one worker's present database. A nil script collects nothing.
type script struct {
	log   *sqlLog
	text  bytes.Buffer
	drops []string
}

func newSQLLog(out io.Writer) *sqlLog { return &sqlLog{out: out} }

func (l *sqlLog) script() *script {
	if l.out == nil {
		return nil
	}
	return &script{log: l}
}

func (l *sqlLog) failure() error {
	if l.err != nil {
		return fmt.Errorf("write the SQL log: %w", l.err)
	}
	return nil
}

var creation = regexp.MustCompile(`^CREATE ((?:TABLE|VIEW) \w+)`)

func (s *script) add(statements []string, results []session.Result) {
	// After a lost connection, the last statement to log is the one that was running.
	for i, statement := range statements[:min(len(statements), len(results)+1)] {
		s.text.WriteString(statement)
		s.text.WriteString(";\n")
		if i < len(results) && results[i].Err == nil && statement[0] == 'C' {
			if object := creation.FindStringSubmatch(statement); object != nil {
				s.drops = append(s.drops, object[1])
			}
		}
	}
}

func (s *script) flush() {
	if s == nil || s.text.Len() == 0 {
		return
	}
	s.text.WriteString("-- end of database\n")
	for _, object := range slices.Backward(s.drops) {
		s.text.WriteString("DROP " + object + ";\n")
	}
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	if s.log.err == nil {
		_, s.log.err = s.log.out.Write(s.text.Bytes())
	}
	s.text.Reset()
	s.drops = s.drops[:0]
}
