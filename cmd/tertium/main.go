// Tertium tests SQL database systems for wrong results, crashes, hangs and
// internal errors. This package holds its flags and wiring, one file a subcommand.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// The exit codes are part of the public contract.
const (
	exitClean  = 0
	exitBug    = 1
	exitFailed = 2
)

// errBugFound ends a command that has already shown the bug.
var errBugFound = errors.New("a bug was found")

func main() {
	err := newRootCommand().ExecuteContext(interruptible())
	switch {
	case err == nil:
		os.Exit(exitClean)
	case errors.Is(err, errBugFound):
		os.Exit(exitBug)
	default:
		fmt.Fprintln(os.Stderr, "tertium:", err)
		os.Exit(exitFailed)
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tertium",
		Short:         "Tertium finds wrong results and crashes in SQL database systems",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
	// One line a subcommand.
	)
	return root
}

// interruptible returns the context of every command. The first Ctrl-C or SIGTERM
// cancels it, so that the command cleans up. The second exits at once.
func interruptible() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		cancel()
		<-signals
		fmt.Fprintln(os.Stderr, "\ntertium: interrupted again: exiting without cleaning up")
		os.Exit(exitFailed)
	}()
	return ctx
}
