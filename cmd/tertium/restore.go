package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
)

func newRestoreCommand() *cobra.Command {
	var f databaseFlags
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Fill an empty database or a new data folder from a backup",
		Long: "Restore fills an empty database or a new data folder from what 'tertium backup' wrote, and\n" +
			"migrates it. FILE is - for standard input. It needs the backup's secret key.\n\n" + variablesHelp,
		Args:    oneFile,
		PreRunE: flagsFromVariables,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.restore(cmd.Context(), args[0], cmd.ErrOrStderr())
		},
	}
	f.registerDatabase(cmd)
	return cmd
}

func (f *databaseFlags) restore(ctx context.Context, path string, report io.Writer) error {
	keys, err := f.keys()
	if err != nil {
		return err
	}
	backup, err := readBackup(path, keys)
	if err != nil {
		return f.adviseOnKey(err)
	}
	defer backup.Close()
	url, stop, err := f.launch(ctx, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	defer stop()
	if err := backup.Restore(ctx, url, f.postgresBin); err != nil {
		return err
	}
	store, err := f.open(ctx, url, keys)
	if err != nil {
		return fmt.Errorf("the backup is restored whole, but not yet migrated, which serve tries again as it starts: %w", err)
	}
	store.Close()
	fmt.Fprintf(report, "The backup of %s is restored.\n", backup.Time().UTC().Format(time.RFC3339))
	if f.databaseURL == "" && !f.ownsKey() {
		fmt.Fprintf(report, "Give serve the same secret key, or copy it to %s.\n", embedded.KeyFile(f.dataDir))
	}
	return nil
}

func readBackup(path string, keys storage.Keys) (*storage.Backup, error) {
	if path == "-" {
		if term.IsTerminal(int(os.Stdin.Fd())) {
			return nil, errors.New("standard input is a terminal: redirect the backup into it")
		}
		return storage.ReadBackup(os.Stdin, keys)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("read the backup: %w", err)
	}
	defer file.Close()
	return storage.ReadBackup(file, keys)
}
