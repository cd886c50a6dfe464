package agent

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/tertium-db/tertium/fuzz/dbms"
)

const probeTimeout = 30 * time.Second

// Stage is how far a probe has come.
type Stage int

// The stages, in their order.
const (
	// Started means that the agent has its task, which it gets once the DBMS's container runs.
	Started Stage = iota + 1
	Connected
	Created
	Answered
)

// Probed is the news of a probe.
type Probed struct {
	Stage Stage `json:"stage"`
	// Waiting is the error of the latest attempt to connect, while the agent goes on trying.
	Waiting string `json:"waiting,omitempty"`
}

// reached reports a stage, if the task is a probe.
func (j *job) reached(stage Stage, waiting string) {
	if j.Probe {
		j.emit(Event{Probe: &Probed{Stage: stage, Waiting: waiting}})
	}
}

// probeTable writes a row and reads it back, in SQL that every dialect has.
func (j *job) probeTable(ctx context.Context) error {
	conn, err := j.system.Open(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	j.reached(Connected, "")

	if _, err := ask(ctx, conn, "CREATE TABLE t0(c0 INTEGER)"); err != nil {
		return err
	}
	j.reached(Created, "")

	writes := []string{"INSERT INTO t0(c0) VALUES (1)"}
	for _, after := range j.Preset.AfterWrite {
		writes = append(writes, strings.ReplaceAll(after, "{table}", "t0"))
	}
	for _, statement := range writes {
		if _, err := ask(ctx, conn, statement); err != nil {
			return err
		}
	}
	const query = "SELECT c0 FROM t0"
	got, err := ask(ctx, conn, query)
	if err != nil {
		return err
	}
	if got.rows == 0 {
		return fail(StatementFailed, "%s did not return the row that was inserted: "+
			"if writes show only after a refresh, put that statement in the preset's after_write", query)
	}
	if value, _ := strconv.ParseFloat(strings.TrimSpace(got.cell), 64); got.rows != 1 || value != 1 {
		return fail(StatementFailed, "%s should return one row with 1, and returned %d with %.40q", query, got.rows, got.cell)
	}
	j.reached(Answered, "")
	return nil
}

func ask(ctx context.Context, conn dbms.Conn, statement string) (answer, error) {
	var got answer
	if err := conn.Run(ctx, []string{statement}, probeTimeout, &got); err != nil {
		return got, fail(StatementFailed, "%s did not finish: %v", statement, err)
	}
	if got.refusal != nil {
		return got, fail(StatementFailed, "%s was refused: %v", statement, got.refusal)
	}
	return got, nil
}

// answer is the dbms.Sink of one statement. It keeps the first cell of the last row.
type answer struct {
	rows    int
	cell    string
	refusal *dbms.Error
}

func (*answer) Columns([]string) {}

func (a *answer) Row(cells [][]byte) {
	if a.rows++; len(cells) > 0 {
		a.cell = string(cells[0])
	}
}

func (a *answer) Done(err *dbms.Error) {
	if err != nil {
		a.refusal = new(*err)
	}
}
