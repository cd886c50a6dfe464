package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/fuzz"
)

// maxDialectSize keeps a file named by mistake out of memory.
const maxDialectSize = 32 << 20

func newDialectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dialect",
		Short: "Work with the files of fuzz --dialect",
		// Cobra checks the arguments only of a command that can run.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(&cobra.Command{
		Use:   "diff OLD NEW",
		Short: "List the features that a DBMS gained (+) and lost (-)",
		Args:  takes(2, 2, "two dialect files"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return diffDialects(cmd.OutOrStdout(), args[0], args[1])
		},
	})
	return cmd
}

func diffDialects(out io.Writer, oldPath, newPath string) error {
	older, err := loadDialect(oldPath)
	if err != nil {
		return err
	}
	newer, err := loadDialect(newPath)
	if err != nil {
		return err
	}
	gained, lost := older.Diff(newer)
	for _, feature := range gained {
		fmt.Fprintln(out, "+", plainLine(feature))
	}
	for _, feature := range lost {
		fmt.Fprintln(out, "-", plainLine(feature))
	}
	_, err = fmt.Fprintf(out, "%s gained, %d lost\n", counted(len(gained), "feature"), len(lost))
	return err
}

func loadDialect(path string) (*fuzz.Dialect, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxDialectSize+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	if len(data) > maxDialectSize {
		return nil, fmt.Errorf("%s: larger than %d MiB, so not a dialect file", path, maxDialectSize>>20)
	}
	dialect, err := fuzz.ParseDialect(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return dialect, nil
}

// loadDialectIfAny returns nil for a file that is missing, or empty as mktemp leaves it.
func loadDialectIfAny(path string) (*fuzz.Dialect, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return nil, nil
	}
	return loadDialect(path)
}

// saveDialect does nothing without a path or a dialect.
func saveDialect(path string, dialect *fuzz.Dialect) error {
	if path == "" || dialect == nil {
		return nil
	}
	if err := replaceFile(path, dialect.Encode()); err != nil {
		return fmt.Errorf("--dialect: cannot write %s: %w", path, withoutPath(err))
	}
	return nil
}
