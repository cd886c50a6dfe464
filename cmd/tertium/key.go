package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/storage/embedded"
)

func newKeyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "key",
		Short: "Make or rotate the key that seals the teams' secrets",
		// Without these, a misspelt subcommand would print the help and succeed.
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return errors.New("key takes new or rotate: see 'tertium key --help'")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newKeyRotateCommand(), &cobra.Command{
		Use:   "new",
		Short: "Print a new key",
		Args:  noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), storage.NewKey())
			return err
		},
	})
	return cmd
}

func newKeyRotateCommand() *cobra.Command {
	var f databaseFlags
	cmd := &cobra.Command{
		Use:   "rotate",
		Short: "Seal every secret anew under the current key",
		Long: "Rotate seals every secret anew under the first key, while serve and the workers run.\n" +
			"Restart each of them with " + keyVariable + "=NEW,OLD first, and run this with the same.\n" +
			"If the key is the one that serve made in --data-dir, this makes the new key too.\n\n" + variablesHelp,
		Args:    noArguments,
		PreRunE: flagsFromVariables,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.rotate(cmd.Context(), cmd.OutOrStdout()) },
	}
	f.registerDatabase(cmd)
	return cmd
}

func (f *databaseFlags) rotate(ctx context.Context, out io.Writer) error {
	store, leave, err := f.visit(ctx)
	if err != nil {
		return err
	}
	defer leave()
	old := "The other keys are now needed only for older backups."
	if f.ownsKey() {
		old = "The new key is the first line of " + embedded.KeyFile(f.dataDir) + ": keep a copy of it. The other lines open older backups."
		if err := f.addKey(); err != nil {
			return err
		}
	}
	if err := store.RotateKey(ctx); err != nil {
		return f.adviseOnKey(err)
	}
	ids := store.Keys().IDs()
	if len(ids) == 1 {
		old = "It is the only key that was given. To change it, give a new one before it."
	}
	_, err = fmt.Fprintf(out, "Every secret is sealed under the key with the ID %s.\n%s\n", ids[0], old)
	return err
}

// addKey puts a new key first in the data folder's file. The old ones stay, so a kill at any
// point loses nothing.
func (f *databaseFlags) addKey() error {
	return embedded.UpdateKeyFile(f.dataDir, func(text string) string {
		// A byte-order mark counts only at the start. The text has been read as keys, so it decodes.
		text, _, _ = transform.String(unicode.BOMOverride(transform.Nop), text)
		return storage.NewKey() + "\n" + text
	})
}
