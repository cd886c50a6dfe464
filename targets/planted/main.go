// Planted measures how well Tertium finds faults that were planted in SQLite, and tells
// them apart. docs/planted-faults.md gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/tertium-db/tertium/targets/planted/internal/fault"
)

type settings struct {
	duration, allDuration time.Duration
	faults                []fault.Fault
	parallel              int
	seed                  uint64
	parts, methods        []string
	out                   string
}

const (
	partSingle, partAll        = "single", "all"
	methodTertium, methodPaper = "tertium", "paper"
)

func main() {
	serveTrial()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	s, err := parseFlags(os.Args[1:])
	if err == nil {
		err = benchmark(ctx, s, os.Stdout, os.Stderr)
	}
	stop()
	if err != nil && !errors.Is(err, pflag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "planted:", err)
		os.Exit(2)
	}
}

func parseFlags(args []string) (s settings, err error) {
	faults, err := fault.All()
	if err != nil {
		return s, err
	}
	var names []string
	for _, f := range faults {
		names = append(names, f.Name)
	}
	parts, methods := []string{partSingle, partAll}, []string{methodTertium, methodPaper}

	flags := pflag.NewFlagSet("planted", pflag.ContinueOnError)
	flags.DurationVar(&s.duration, "duration", time.Minute, "how long to search for one fault")
	flags.DurationVar(&s.allDuration, "all-duration", 0, "how long to search with all faults on (default 3 times --duration)")
	chosen := flags.StringSlice("faults", names, "the faults to plant")
	flags.IntVar(&s.parallel, "parallel", 2, "how many processes search at once")
	flags.Uint64Var(&s.seed, "seed", 1, "the seed of every run")
	flags.StringSliceVar(&s.parts, "parts", parts, "one fault at a time, and all at once")
	flags.StringSliceVar(&s.methods, "methods", methods, "the whole engine, and the paper's method alone")
	flags.StringVar(&s.out, "out", "", "a new or empty folder for every reported reproducer")
	if err := flags.Parse(args); err != nil {
		return s, err
	}
	if flags.NArg() > 0 {
		return s, fmt.Errorf("unexpected argument %q: see --help", flags.Arg(0))
	}
	if !flags.Changed("all-duration") {
		s.allDuration = 3 * s.duration
	}
	if s.duration <= 0 || s.allDuration <= 0 || s.parallel <= 0 {
		return s, errors.New("--duration, --all-duration and --parallel must be above zero")
	}
	s.faults = slices.DeleteFunc(faults, func(f fault.Fault) bool { return !slices.Contains(*chosen, f.Name) })
	return s, errors.Join(among("faults", *chosen, names), among("parts", s.parts, parts), among("methods", s.methods, methods))
}

func among(flag string, given, known []string) error {
	if len(given) == 0 {
		return fmt.Errorf("--%s is empty: choose from %s", flag, strings.Join(known, ", "))
	}
	for i, name := range given {
		if !slices.Contains(known, name) {
			return fmt.Errorf("--%s: unknown name %q: choose from %s", flag, name, strings.Join(known, ", "))
		}
		if slices.Contains(given[:i], name) {
			return fmt.Errorf("--%s names %s twice", flag, name)
		}
	}
	return nil
}
