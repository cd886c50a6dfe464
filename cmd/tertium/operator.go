package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/storage"
	"github.com/tertium-db/tertium/web"
)

type operatorFlags struct {
	databaseFlags

	yes             bool
	addr, publicURL string
}

// operatorAction is a subcommand's work. The email is empty for one that takes no argument.
type operatorAction func(ctx context.Context, store *storage.Store, email string, out io.Writer) error

func newOperatorCommand() *cobra.Command {
	var f operatorFlags
	add := f.subcommand("add EMAIL", "Make an account an operator, once you have confirmed whose it is", f.add)
	add.Long = "Sign-up does not verify an address, so a stranger may have taken it. Add therefore describes\n" +
		"the account, and changes nothing without --yes. 'tertium operator link' needs no such trust.\n\n" + variablesHelp
	add.Flags().BoolVar(&f.yes, "yes", false, "confirm that the account belongs to the person you mean")
	link := f.subcommand("link", "Print a one-time link that makes its user an operator", f.link)
	link.Flags().StringVar(&f.publicURL, "public-url", "", "the `URL` at which users reach the app (default: --addr)")
	link.Flags().StringVar(&f.addr, "addr", defaultAddr, "the `HOST:PORT` on which serve listens")
	cmd := &cobra.Command{
		Use:   "operator",
		Short: "Name the people who approve sign-ups and set quotas",
		Long:  "These commands work on serve's database, whether or not serve is running.\n\n" + variablesHelp,
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(add, link,
		f.subcommand("list", "Print the operators' addresses", listOperators),
		f.subcommand("remove EMAIL", "Leave an operator an ordinary account", removeOperator))
	return cmd
}

func (f *operatorFlags) subcommand(use, short string, action operatorAction) *cobra.Command {
	cmd := &cobra.Command{
		Use: use, Short: short, Args: noArguments, PreRunE: flagsFromVariables,
		RunE: func(cmd *cobra.Command, args []string) error {
			store, leave, err := f.visit(cmd.Context())
			if err != nil {
				return err
			}
			defer leave()
			return action(cmd.Context(), store, strings.Join(args, ""), cmd.OutOrStdout())
		},
	}
	if strings.HasSuffix(use, " EMAIL") {
		cmd.Args = takes(1, 1, "an account's email address")
	}
	f.registerDatabase(cmd)
	return cmd
}

func (f *operatorFlags) add(ctx context.Context, store *storage.Store, email string, out io.Writer) error {
	person, err := store.Person(ctx, email)
	if errors.Is(err, storage.ErrNotFound) {
		return fmt.Errorf("no account has the address %q: 'tertium operator link' makes one that is an operator's", email)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s signed up on %s.\n", plainLine(person.Email), person.SignedUpAt.UTC().Format("2 Jan 2006, 15:04 UTC"))
	if len(person.Teams) > 0 {
		fmt.Fprintf(out, "It is in %s.\n", plainLine(strings.Join(person.Teams, ", ")))
	}
	if len(person.Issuers) > 0 {
		fmt.Fprintf(out, "It logs in with %s.\n", plainLine(strings.Join(person.Issuers, ", ")))
	}
	if !f.yes {
		return errors.New("nothing was changed, since anyone can sign up with any address: " +
			"if its owner confirms that this account is theirs, add --yes, or else use 'tertium operator link'")
	}
	if err := store.AddOperator(ctx, person.UserID); err != nil {
		return err
	}
	fmt.Fprintln(out, "It is now an operator.")
	return nil
}

func removeOperator(ctx context.Context, store *storage.Store, email string, out io.Writer) error {
	person, err := store.Person(ctx, email)
	if err == nil {
		err = store.RemoveOperator(ctx, person.UserID)
	}
	if errors.Is(err, storage.ErrNotFound) {
		return fmt.Errorf("%q is not an operator: see 'tertium operator list'", email)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s is no longer an operator.\n", plainLine(person.Email))
	return nil
}

func listOperators(ctx context.Context, store *storage.Store, _ string, out io.Writer) error {
	operators, err := store.Operators(ctx)
	for _, person := range operators {
		fmt.Fprintln(out, plainLine(person.Email))
	}
	return err
}

func (f *operatorFlags) link(ctx context.Context, store *storage.Store, _ string, out io.Writer) error {
	if err := checkPublicURL(f.publicURL); err != nil {
		return err
	}
	secret, err := store.CreatePass(ctx, storage.OperatorPass, "")
	if err == nil {
		fmt.Fprintln(out, passURL(f.publicURL, f.addr, secret))
	}
	return err
}

// offerFirstOperator prints a link while there is no operator. It goes to out, so that it is no part of the log.
func offerFirstOperator(ctx context.Context, store *storage.Store, publicURL, addr string, out io.Writer) error {
	secret, err := store.CreatePass(ctx, storage.FirstOperatorPass, "")
	if errors.Is(err, storage.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	fmt.Fprintln(out, "There is no operator yet. To become one, open this link within a day:", passURL(publicURL, addr, secret))
	return nil
}

func passURL(publicURL, addr, secret string) string {
	if publicURL == "" {
		publicURL = "http://" + addr
	}
	return strings.TrimSuffix(publicURL, "/") + web.PassPath(secret)
}
