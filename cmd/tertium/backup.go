package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
)

func newBackupCommand() *cobra.Command {
	var f databaseFlags
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Write the platform's database to a file",
		Long: "Backup writes the database as it is at one moment, whether or not serve and workers run.\n" +
			"FILE is - for standard output. The secret key is not in the backup.\n\n" + variablesHelp,
		Args:    oneFile,
		PreRunE: flagsFromVariables,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.backUp(cmd.Context(), args[0], cmd.ErrOrStderr())
		},
	}
	f.registerDatabase(cmd)
	return cmd
}

// oneFile does not repeat the arguments, which may hold a URL with its password.
func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("%s takes one file, or -: see '%s --help'", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

func (f *databaseFlags) backUp(ctx context.Context, path string, report io.Writer) error {
	var keyID string
	err := writeWhole(path, func(out io.Writer) error {
		url, release, err := f.find(ctx)
		if err != nil {
			return err
		}
		defer release()
		keyID, err = storage.WriteBackup(ctx, url, f.postgresBin, out)
		return err
	})
	if err != nil {
		return err
	}
	if keyID == "" {
		fmt.Fprintln(report, "The backup is written. The database has no secret key, so the backup holds the teams' secrets UNENCRYPTED.")
		return nil
	}
	where := "the key"
	if f.ownsKey() {
		where = embedded.KeyFile(f.dataDir)
	}
	fmt.Fprintf(report, "The backup is written. Its secret key (ID %s) is not in it, and a restore needs it: keep a copy of %s elsewhere.\n", keyID, where)
	return nil
}

// writeWhole gives path what write writes, for its owner alone, or leaves it as it was.
func writeWhole(path string, write func(io.Writer) error) error {
	if path == "-" {
		if term.IsTerminal(int(os.Stdout.Fd())) {
			return errors.New("a terminal would garble the backup: redirect it to a file, and run docker exec without -t, or docker compose exec with -T")
		}
		return write(os.Stdout)
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is a folder, a link or a device: name a file, or - for standard output", path)
	}
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithStaticPermissions(0o600))
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	defer func() { _ = file.Cleanup() }()
	if err := write(file); err != nil {
		return err
	}
	return file.CloseAtomicallyReplace()
}
