package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/jobs/agent"
)

type fuzzFlags struct {
	target  targetFlags
	options fuzz.Options
	out     string
	dialect string
	logSQL  string
	json    bool
}

func newFuzzCommand() *cobra.Command {
	var f fuzzFlags
	cmd := &cobra.Command{
		Use:   "fuzz DSN",
		Short: "Search a DBMS for bugs",
		Long: `Search the DBMS at DSN for wrong results, crashes, hangs and internal errors.
The search works in a scratch database, and writes one reproducer for each bug.

The exit code is 0 for no bug, 1 for a bug, and 2 if it could not test.`,
		Example: `  tertium fuzz sqlite::memory: --duration 30s
  tertium fuzz postgres://postgres@localhost:5432/postgres --dialect postgres.json
  tertium fuzz mysql://root@localhost:3306/ --image acme/db:nightly --preset mariadb`,
		Args: takes(1, 1, "one connection string, such as sqlite::memory:"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	f.target.register(cmd)
	flags.DurationVar(&f.options.Duration, "duration", time.Minute, "how long to search")
	flags.Int64Var(&f.options.MaxChecks, "max-checks", 0, "stop early after about `N` checks")
	flags.IntVar(&f.options.Workers, "workers", 1, "search over `N` connections at once")
	flags.Uint64Var(&f.options.Seed, "seed", 0, "fix the statements of a run with one worker to seed `N` (default random)")
	flags.StringSliceVar(&f.options.Oracles, "oracle", nil, "use only these `NAMES`, out of "+strings.Join(fuzz.Oracles(), ", "))
	flags.DurationVar(&f.options.Timeout, "timeout", 5*time.Second, "how long one statement may take")
	flags.StringVar(&f.dialect, "dialect", "", "load what was learned from `FILE` if it exists, and save it there")
	flags.BoolVar(&f.options.NoFeedback, "no-feedback", false, "learn nothing: keep every feature in use")
	flags.Float64Var(&f.options.Threshold, "threshold", 0.01, "drop a query feature whose chance of success is below `P`")
	flags.IntVar(&f.options.Attempts, "attempts", 30, "drop a DDL or DML feature after `N` failures in a row")
	flags.StringVar(&f.out, "out", "out", "write the reproducers into `DIR`")
	flags.StringVar(&f.logSQL, "log-sql", "", "write the statements of the search to `FILE`")
	flags.BoolVar(&f.json, "json", false, "print the result as one JSON object")
	return cmd
}

// validate refuses the zeros that the engine would take for its defaults.
func (f *fuzzFlags) validate(cmd *cobra.Command) error {
	o := f.options
	for _, rule := range []struct {
		holds   bool
		message string
	}{
		{o.Duration > 0, "--duration must be above zero, such as 90s or 10m"},
		{o.Timeout > 0, "--timeout must be above zero, such as 5s"},
		{o.MaxChecks >= 0, "--max-checks must not be negative"},
		{o.Workers > 0, "--workers must be at least 1"},
		{o.Attempts > 0, "--attempts must be at least 1"},
		{o.Threshold > 0 && o.Threshold < 1, "--threshold must lie between 0 and 1, such as 0.01"},
		{len(o.Oracles) > 0 || !cmd.Flags().Changed("oracle"), "--oracle needs some of " + strings.Join(fuzz.Oracles(), ", ")},
		{f.out != "", "--out needs a folder"},
		{f.logSQL == "" || f.dialect == "" || !samePath(f.logSQL, f.dialect), "--log-sql and --dialect name the same file"},
	} {
		if !rule.holds {
			return usageError(cmd, rule.message)
		}
	}
	return nil
}

func (f *fuzzFlags) run(cmd *cobra.Command, dsn string) error {
	if err := f.validate(cmd); err != nil {
		return err
	}
	if !cmd.Flags().Changed("seed") {
		// Short enough to type again, and exact in every JSON reader.
		f.options.Seed = uint64(rand.Uint32())
	}
	for i, name := range f.options.Oracles {
		f.options.Oracles[i] = strings.TrimSpace(name)
	}
	target, err := f.target.resolve(cmd, dsn)
	if err != nil {
		return err
	}
	task := target.task()
	task.Fuzz, task.LogSQL = &f.options, f.logSQL != ""
	if err := task.Validate(); err != nil {
		return err
	}
	s, err := f.openOutputs()
	if err != nil {
		return err
	}

	fmt.Fprintf(cmd.ErrOrStderr(), "Testing %s for %s with --seed %d\n", target, f.options.Duration, f.options.Seed)
	s.progress = newProgress(cmd.ErrOrStderr(), f.options)
	err = target.run(cmd.Context(), task, s.receive)
	s.progress.clear()
	return f.conclude(cmd, s, err)
}

// openOutputs fails now rather than when there is something to lose.
func (f *fuzzFlags) openOutputs() (*search, error) {
	var s search
	var err error
	if s.bugs, err = newBugFolder(f.out); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	if f.dialect != "" {
		if f.options.Dialect, err = loadDialectIfAny(f.dialect); err != nil {
			return nil, fmt.Errorf("--dialect: %w", err)
		}
	}
	if f.dialect != "" && !f.options.NoFeedback {
		if s.dialectPath, err = replaceablePath(f.dialect); err != nil {
			return nil, fmt.Errorf("--dialect: %w", err)
		}
	}
	if f.logSQL != "" {
		if s.log, err = openSQLLog(f.logSQL); err != nil {
			return nil, fmt.Errorf("--log-sql: %w", err)
		}
	}
	return &s, nil
}

func (f *fuzzFlags) conclude(cmd *cobra.Command, s *search, err error) error {
	interrupted := errors.Is(err, context.Canceled)
	if interrupted {
		err = nil
	}
	if err == nil && s.stats.ValidChecks == 0 {
		err = fuzz.ErrNoValidCheck
		if interrupted {
			err = fmt.Errorf("interrupted: %w", err)
		}
	}
	err = errors.Join(err, s.log.close())
	if s.began {
		report := newFuzzReport(s, f.options.Seed, interrupted, err)
		if f.json {
			report.print(cmd.ErrOrStderr())
			err = errors.Join(err, printJSON(cmd.OutOrStdout(), report))
		} else {
			report.print(cmd.OutOrStdout())
		}
	}
	return verdict(cmd, len(s.bugs.found), err)
}

// search keeps what a run reports, as it comes.
type search struct {
	progress *progress
	bugs     *bugFolder
	log      *sqlLog
	// dialectPath is empty if the dialect is not to be saved.
	dialectPath string

	began bool
	stats fuzz.Stats
}

func (s *search) receive(event agent.Event) error {
	switch {
	case event.Ready && !s.began:
		s.began = true
		return s.log.begin()
	case event.SQL != nil:
		return s.log.write(event.SQL)
	case event.Restart != nil:
		s.progress.note(restartText(*event.Restart))
	case event.Fuzz != nil:
		return s.receiveNews(*event.Fuzz)
	case event.Result != nil:
		s.stats = event.Result.Stats
		var errs []error
		for _, bug := range event.Result.Bugs {
			errs = append(errs, s.keepBug(bug))
		}
		return errors.Join(append(errs, saveDialect(s.dialectPath, event.Result.Dialect))...)
	}
	return nil
}

func (s *search) receiveNews(event fuzz.Event) error {
	switch {
	case event.Progress != nil:
		s.stats = *event.Progress
		s.progress.update(s.stats, len(s.bugs.found))
	case event.Bug != nil:
		return s.keepBug(*event.Bug)
	}
	return saveDialect(s.dialectPath, event.Dialect)
}

func (s *search) keepBug(bug fuzz.Bug) error {
	saved, isNew, err := s.bugs.keep(bug)
	if err != nil {
		return fmt.Errorf("could not save a reproducer: %w\n%s", err, indented(bug.Reproducer))
	}
	if isNew {
		s.progress.note("Found " + saved.path + ": " + bug.Title)
	}
	return nil
}
