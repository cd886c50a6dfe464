// Command coverage prints the share of the lines of SQLite's amalgamation that a
// script executes, such as one that tertium fuzz --log-sql wrote.
//
//	go run -C targets/bench/coverage . [-processes 2] [-functions 60] [-json] /path/to/log.sql...
//
// Give absolute paths, since -C changes the working directory. -functions lists the
// functions with the most unexecuted lines, and -lines FILE writes the source with
// gcov's count before each line.
//
// The script goes through mattn/go-sqlite3 v1.14.22 (SQLite 3.45.1), built at -O0 with
// the math functions, and without FTS and R-tree. The first run builds it into the
// user's cache folder; that needs gcc. Each of the script's databases gets a process
// of its own, so that a crash or a hang costs the counts of that one alone.
//
// It is a module of its own because it needs cgo.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

type options struct {
	processes, functions int
	timeout              time.Duration
	lines                string
	json                 bool
}

// report is what -json prints.
type report struct {
	Lines    int `json:"lines"`
	Executed int `json:"executed"`
	totals
	Functions []function `json:"functions,omitempty"`
}

func main() {
	var o options
	flag.IntVar(&o.processes, "processes", 1, "replay `N` databases at once")
	flag.IntVar(&o.functions, "functions", 0, "list the `N` functions with the most unexecuted lines")
	flag.DurationVar(&o.timeout, "timeout", 2*time.Minute, "how long one database may take")
	flag.StringVar(&o.lines, "lines", "", "write the source, with each line's count, to `FILE`")
	flag.BoolVar(&o.json, "json", false, "print one JSON object")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "coverage:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, scripts []string) error {
	if len(scripts) == 0 || o.processes < 1 || o.functions < 0 {
		return errors.New("usage: coverage [-processes N] [-functions N] [-lines FILE] [-json] SCRIPT [SCRIPT]")
	}
	built, err := build(ctx)
	if err != nil {
		return err
	}
	counts, err := os.MkdirTemp("", "coverage-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(counts)
	sent, err := replayer{built, counts, o.timeout}.replay(ctx, scripts, o.processes)
	if err != nil {
		return err
	}
	r, err := measure(ctx, built, counts, o.lines)
	if err != nil {
		return err
	}
	r.totals, r.Functions = sent, r.Functions[:min(o.functions, len(r.Functions))]
	if o.json {
		return json.NewEncoder(os.Stdout).Encode(r)
	}
	r.print()
	return nil
}

func (r report) print() {
	if len(r.Functions) > 0 {
		fmt.Println("unexecuted  lines      at  function")
	}
	for _, f := range r.Functions {
		fmt.Printf("%10d %6d %7d  %s\n", f.Unexecuted, f.Lines, f.Start, f.Name)
	}
	fmt.Printf("%.2f%% of the lines: %d of %d, by %d statements in %d databases, of which %d crashed or hung\n",
		100*float64(r.Executed)/float64(r.Lines), r.Executed, r.Lines, r.Statements, r.Databases, r.Lost)
}
