package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

const counting = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "

type transcript []string

func (s *transcript) Columns(types []string) { *s = append(*s, fmt.Sprint("columns ", len(types))) }

func (s *transcript) Row(cells [][]byte) {
	var row string
	for _, cell := range cells {
		if cell == nil {
			cell = []byte("NULL")
		}
		row += string(cell) + "|"
	}
	*s = append(*s, row)
}

func (s *transcript) Done(err *dbms.Error) { *s = append(*s, fmt.Sprint("done ", err)) }

func setup(t *testing.T) dbms.Conn {
	t.Helper()
	c, err := System{}.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func expect(t *testing.T, c dbms.Conn, statements []string, want ...string) {
	t.Helper()
	var got transcript
	if err := c.Run(t.Context(), statements, time.Minute, &got); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %.500s, error %v; want %.500s", fmt.Sprint(got), err, fmt.Sprint(want))
	}
}

func TestRowsErrorsAndReset(t *testing.T) {
	c := setup(t)
	expect(t, c, []string{"CREATE TABLE t(c)", "", "SELECT d", "SELECT c FROM t", "SELECT NULL, SQRT(4), x'', ''",
		"SELECT ABS(column1) FROM (VALUES (1), (-9223372036854775808))"},
		"done <nil>", "done <nil>", "done no such column: d", "columns 1", "done <nil>", "columns 4", "NULL|2.0|||", "done <nil>",
		"columns 1", "1|", "done integer overflow")
	if err := c.Reset(t.Context()); err != nil {
		t.Fatal(err)
	}
	expect(t, c, []string{"SELECT c FROM t"}, "done no such table: t")
}

func TestResultOfManyBatches(t *testing.T) {
	want := []string{"columns 2"}
	for i := range 30000 {
		want = append(want, fmt.Sprintf("%d|NULL|", i+1))
	}
	expect(t, setup(t), []string{counting + "SELECT i, NULL FROM n LIMIT 30000"}, append(want, "done <nil>")...)
}

func TestTimeoutAndCancel(t *testing.T) {
	endless := []string{counting + "SELECT COUNT(*) FROM n"}
	if err := setup(t).Run(t.Context(), endless, 10*time.Millisecond, new(transcript)); !errors.Is(err, dbms.ErrTimeout) {
		t.Errorf("got %v, want a timeout", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if err := setup(t).Run(ctx, endless, 0, new(transcript)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
}
