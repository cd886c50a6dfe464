package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/fuzz/reproducer"
	"github.com/tertium-db/tertium/jobs/agent"
)

type replayFlags struct {
	target  targetFlags
	timeout time.Duration
	json    bool
}

func newReplayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay DSN FILE...",
		Short: "Run reproducers, and say which still show their bug",
		Long: `Run each reproducer on the DBMS at DSN, in a scratch database of its own.
A reproducer is plain SQL with a comment that says what to check:

  CREATE TABLE t0(c0 INT);
  -- check: same-rows
  SELECT * FROM t0;
  SELECT * FROM t0 WHERE TRUE;

The exit code is 1 if a file shows a bug, else 2 if one could not be tested, else 0.`,
		Example: `  tertium replay sqlite::memory: out/*.sql
  tertium replay mysql://root@localhost:3306/ out/0001.sql --image acme/db:fixed --preset mariadb`,
		Args: takes(2, math.MaxInt, "a connection string and at least one file"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0], args[1:]) },
	}
	cmd.Flags().SortFlags = false
	f.target.register(cmd)
	cmd.Flags().DurationVar(&f.timeout, "timeout", 30*time.Second, "how long one statement may take before it counts as a hang")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the verdicts as one JSON object")
	return cmd
}

func (f *replayFlags) run(cmd *cobra.Command, dsn string, paths []string) error {
	if f.timeout <= 0 {
		return usageError(cmd, "--timeout must be above zero, such as 30s")
	}
	target, err := f.target.resolve(cmd, dsn)
	if err != nil {
		return err
	}
	task := target.task()
	task.Timeout = f.timeout
	if task.Replay, err = readReproducers(paths); err != nil {
		return err
	}

	report := newReplayReport(paths)
	err = target.run(cmd.Context(), task, func(event agent.Event) error {
		if event.Replay == nil {
			return nil
		}
		i := event.Replay.Index
		if i < 0 || i >= len(paths) {
			return fmt.Errorf("the agent answered for file %d of %d", i+1, len(paths))
		}
		file := &report.Files[i]
		file.record(*event.Replay)
		switch {
		case f.json:
		case file.Verdict == notTested:
			file.print(cmd.ErrOrStderr(), task.Replay[i])
		default:
			file.print(cmd.OutOrStdout(), task.Replay[i])
		}
		return nil
	})
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if untested := report.count(notTested); err == nil && untested > 0 {
		err = fmt.Errorf("could not test %d of %s", untested, counted(len(paths), "file"))
	}
	if f.json {
		report.Error = failureText(err)
		err = errors.Join(err, printJSON(cmd.OutOrStdout(), report))
	} else if len(paths) > 1 && report.count(notTested) < len(paths) {
		fmt.Fprintf(cmd.OutOrStdout(), "\n%s: %d with a bug, %d with none, %d not tested\n",
			counted(len(paths), "file"), report.count(showsBug), report.count(showsNoBug), report.count(notTested))
	}
	return verdict(cmd, report.count(showsBug), err)
}

// readReproducers names every file that is wrong, so that one pass mends them all.
func readReproducers(paths []string) ([]*reproducer.File, error) {
	files := make([]*reproducer.File, len(paths))
	var errs []error
	for i, path := range paths {
		var err error
		if files[i], err = readReproducer(path); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", path, withoutPath(err)))
		}
	}
	return files, errors.Join(errs...)
}

func readReproducer(path string) (*reproducer.File, error) {
	if path == "-" {
		return reproducer.Parse(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return reproducer.Parse(file)
}
