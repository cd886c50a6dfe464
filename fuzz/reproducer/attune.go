package reproducer

import (
	"context"
	"slices"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

// mistakes are statements that a sound DBMS may refuse.
var mistakes = []string{
	"SELECT FROM WHERE", "SELECT c0 FROM no_such_table", "SELECT no_such_function(1)",
	"SELECT CAST(1 AS no_such_type)", "SELECT CAST('x' AS INTEGER)", "SELECT 1 / 0",
}

// Attune returns a classifier that ignores the codes and general patterns with which a DBMS
// answers plain mistakes: some call every error internal. The preset's patterns stay.
// The error is the connection's, and the classifier then holds what was seen up to it.
func (c *Classifier) Attune(ctx context.Context, conn dbms.Conn, timeout time.Duration) (*Classifier, error) {
	attuned := &Classifier{}
	if c != nil {
		attuned.patterns, attuned.everyday = c.patterns, slices.Clone(c.everyday)
	}
	return attuned, conn.Run(ctx, mistakes, timeout, everydaySink{attuned})
}

type everydaySink struct{ classifier *Classifier }

func (everydaySink) Columns([]string) {}
func (everydaySink) Row([][]byte)     {}

func (s everydaySink) Done(err *dbms.Error) {
	if err != nil {
		s.classifier.everyday = append(s.classifier.everyday, signs(err)...)
	}
}
