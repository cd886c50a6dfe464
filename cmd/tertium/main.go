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
	"time"

	"github.com/spf13/cobra"
)

// The exit codes are part of the public contract.
const (
	exitClean  = 0
	exitBug    = 1
	exitFailed = 2
)

func main() {
	err := newRootCommand().ExecuteContext(interruptible())
	code := exitCode(err)
	if code == exitFailed {
		printFailure(os.Stderr, err)
	}
	os.Exit(code)
}

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitClean
	case errors.Is(err, errBugFound):
		return exitBug
	}
	return exitFailed
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "tertium",
		Short:         "Tertium finds wrong results and crashes in SQL database systems",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(
		newAgentCommand(),
		newFuzzCommand(),
		newReplayCommand(),
		newTargetsCommand(),
		newDialectCommand(),
		newServeCommand(),
		newWorkerCommand(),
		newTriggerCommand(),
		newOperatorCommand(),
		newBackupCommand(),
		newRestoreCommand(),
		newKeyCommand(),
	)
	addVersion(root)
	addCompletions(root)
	addShells(root)
	return root
}

// interruptible returns the context of every command. The first Ctrl-C or SIGTERM
// cancels it, so that the command cleans up. The second exits at once.
func interruptible() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		// A wrapper such as timeout(1) delivers one signal twice: to us and to the group.
		first := time.Now()
		for range signals {
			if time.Since(first) > 200*time.Millisecond {
				break
			}
		}
		fmt.Fprintln(os.Stderr, "\ntertium: interrupted again: exiting without cleaning up")
		os.Exit(exitFailed)
	}()
	return ctx
}
