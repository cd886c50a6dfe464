package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tertium-db/tertium/jobs"
	"github.com/tertium-db/tertium/storage"
)

const variablesHelp = "Each flag is also a variable: TERTIUM_DATABASE_URL stands for --database-url."

// platformFlags are those that serve and worker share.
type platformFlags struct {
	databaseFlags
	sandboxFlags
	monitorFlags

	slots    int
	drain    time.Duration
	keepDays uint16
	allowed  addressRanges
}

func (f *platformFlags) register(cmd *cobra.Command, slotsUsage string) {
	f.registerSandbox(cmd)
	f.registerMonitor(cmd)
	cmd.Flags().Var(&f.allowed, "allow-addresses", "let teams name these loopback, private or link-local `RANGES`, as in 10.0.0.0/8,127.0.0.1")
	cmd.Flags().DurationVar(&f.drain, "drain", 0, "after SIGTERM, let campaigns run for `DURATION` before other workers take them over")
	cmd.Flags().Uint16Var(&f.keepDays, "keep-days", 90, "prune events and logs after `N` days; 0 keeps them")
	// A campaign keeps an agent and a DBMS busy in turn, so it takes about one core.
	cmd.Flags().IntVar(&f.slots, "slots", runtime.GOMAXPROCS(0), slotsUsage)
}

func newWorkerCommand() *cobra.Command {
	var f platformFlags
	cmd := &cobra.Command{
		Use:     "worker",
		Short:   "Run campaigns for a web app on the same database",
		Long:    "Worker runs the campaigns that 'tertium serve' queues, on this machine's Docker engine.\n\n" + variablesHelp,
		Args:    noArguments,
		PreRunE: flagsFromVariables,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.databaseURL == "" {
				return errors.New("a worker needs the web app's database: pass --database-url, or set TERTIUM_DATABASE_URL")
			}
			if f.slots < 1 {
				return errors.New("--slots must be at least 1")
			}
			ctx, log := cmd.Context(), f.logger()
			store, stop, err := f.start(ctx, log)
			if err != nil {
				return err
			}
			defer stop()
			return f.work(ctx, store, log, func() error {
				log.Info("the worker is ready", "slots", f.slots)
				<-ctx.Done()
				return nil
			})
		},
	}
	f.registerURL(cmd)
	f.register(cmd, "run up to `N` campaigns at once")
	return cmd
}

// work runs a worker, if there are slots for one, until foreground returns.
func (f *platformFlags) work(ctx context.Context, store *storage.Store, log *slog.Logger, foreground func() error) error {
	unmonitor, err := f.monitor(ctx, store, log)
	if err != nil {
		return err
	}
	defer unmonitor()
	if f.slots > 0 {
		worker, err := jobs.StartWorker(ctx, store, jobs.WorkerConfig{Slots: f.slots, Drain: f.drain, AllowAddresses: f.allowed, Sandbox: f.sandbox, Logger: log})
		if err != nil {
			return err
		}
		defer worker.Stop()
	}
	ctx, cancel := context.WithCancel(ctx)
	var watch sync.WaitGroup
	watch.Go(func() { jobs.Watch(ctx, store, log) })
	if f.keepDays > 0 {
		watch.Go(func() { jobs.Prune(ctx, store, log, time.Duration(f.keepDays)*24*time.Hour) })
	}
	defer watch.Wait()
	defer cancel()
	defer log.Info("shutting down")
	return foreground()
}

// noArguments does not repeat the argument, which may be a URL with its password.
func noArguments(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("%s takes only flags: see '%s --help'", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

// flagsFromVariables gives each flag that the command line left out the value of its TERTIUM_ variable.
func flagsFromVariables(cmd *cobra.Command, _ []string) error {
	var errs []error
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		name := "TERTIUM_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && flag.Value.Set(value) != nil {
			errs = append(errs, fmt.Errorf("%s is not a valid %s", name, flag.Value.Type()))
		}
	})
	return errors.Join(errs...)
}
