package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

type totals struct {
	Statements int `json:"statements"`
	Databases  int `json:"databases"`
	// Lost counts the databases whose process crashed or hung.
	Lost int `json:"lost"`
}

// database is a piece of a script, in the form that the replay program reads.
type database struct {
	script           string
	line, statements int
	text             []byte
}

type replayer struct {
	built, counts string
	timeout       time.Duration
}

func (r replayer) replay(ctx context.Context, scripts []string, processes int) (t totals, err error) {
	var lost atomic.Int32
	var running sync.WaitGroup
	slots := make(chan struct{}, processes)
	start := func(d database) error {
		t.Databases, t.Statements = t.Databases+1, t.Statements+d.statements
		slots <- struct{}{}
		running.Go(func() {
			if err := r.run(ctx, d); err != nil && ctx.Err() == nil {
				lost.Add(1)
				fmt.Fprintf(os.Stderr, "%s:%d: the database that starts here is not counted: %v\n", d.script, d.line, err)
			}
			<-slots
		})
		return ctx.Err()
	}
	for _, script := range scripts {
		if err = split(script, start); err != nil {
			break
		}
	}
	running.Wait()
	if t.Lost = int(lost.Load()); err == nil && t.Lost == t.Databases {
		err = errors.New("no statement was replayed")
	}
	return t, errors.Join(err, ctx.Err())
}

// run adds to the counts. gcov's library locks their file, so processes can share it.
func (r replayer) run(ctx context.Context, d database) error {
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, filepath.Join(r.built, programFile))
	cmd.Dir, cmd.Stdin = r.counts, bytes.NewReader(d.text)
	cmd.Env = append(cmd.Environ(), "GCOV_PREFIX="+r.counts, "GCOV_PREFIX_STRIP=0")
	output, err := cmd.CombinedOutput()
	if err != nil {
		first, _, _ := bytes.Cut(output, []byte("\n"))
		return fmt.Errorf("%w: %q", errors.Join(ctx.Err(), err), first)
	}
	return nil
}

// split streams a script's databases. Each ends with the DROP statements that follow its
// end mark. A statement ends with a line whose last character is a semicolon outside a string.
func split(script string, each func(database) error) error {
	file, err := os.Open(script)
	if err != nil {
		return err
	}
	defer file.Close()
	d := database{script: script, line: 1}
	var inside, quoted, ended bool
	for input, number := bufio.NewReader(file), 1; err == nil; number++ {
		var line []byte
		if line, err = input.ReadBytes('\n'); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		words := bytes.TrimSpace(line)
		if !inside && (len(words) == 0 || bytes.HasPrefix(words, []byte("--"))) {
			ended = ended || string(words) == "-- end of database"
			continue
		}
		if ended && !inside && !bytes.HasPrefix(words, []byte("DROP ")) {
			if err := each(d); err != nil {
				return err
			}
			d, ended = database{script: script, line: number}, false
		}
		d.text = append(d.text, line...)
		quoted = quoted != (bytes.Count(line, []byte("'"))%2 == 1)
		if inside = quoted || !bytes.HasSuffix(words, []byte(";")); !inside {
			d.text, d.statements = append(d.text, 0), d.statements+1
		}
	}
	if inside {
		fmt.Fprintf(os.Stderr, "%s: the last statement has no end, and is left out\n", script)
	}
	if d.statements == 0 {
		return nil
	}
	return each(d)
}
