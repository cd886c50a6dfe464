package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/jobs/agent"
)

// errBugFound ends a command that has already shown the bug.
var errBugFound = errors.New("a bug was found")

// verdict lets a confirmed bug win over a failure, which is still shown.
func verdict(cmd *cobra.Command, bugs int, err error) error {
	if bugs == 0 {
		return err
	}
	if err != nil {
		printFailure(cmd.ErrOrStderr(), err)
	}
	return errBugFound
}

func printFailure(out io.Writer, err error) {
	fmt.Fprintln(out, "tertium:", failureText(err))
	if failure, ok := errors.AsType[*agent.Failure](err); ok && failure.Log != "" {
		fmt.Fprintf(out, "The log ends with:\n%s\n", indented(hidePasswords(failure.Log, os.Args)))
	}
}

// failureText is empty for no error.
func failureText(err error) string {
	if err == nil {
		return ""
	}
	return strings.TrimSpace(plainText(hidePasswords(err.Error(), os.Args)))
}

// These find a password, in the second group, with the signs around it. They are
// greedy, since people leave @ and / in a password unescaped.
var (
	passwordInURL   = regexp.MustCompile(`(?s)://[^:]*(:)(.+)(@)`)
	passwordInLogin = regexp.MustCompile(`(?s)^[^:]*(:)(.+)(@)`)
	passwordByName  = regexp.MustCompile(`(?is)((?:password|passwd|pwd)\w*\s*=)(.+)()`)
)

// findPassword returns the part of an argument that may hold a password, and the
// signs around it. Where it may stand in two places, the part covers both.
func findPassword(arg string) (before, password, after string) {
	at := passwordInURL.FindStringSubmatchIndex(arg)
	if at == nil {
		at = passwordInLogin.FindStringSubmatchIndex(arg)
	}
	switch named := passwordByName.FindStringSubmatchIndex(arg); {
	case named != nil && (at == nil || named[2] < at[2]):
		at = named
	case named != nil:
		return arg[at[2]:at[3]], arg[at[4]:], ""
	case at == nil:
		return "", "", ""
	}
	return arg[at[2]:at[3]], arg[at[4]:at[5]], arg[at[6]:at[7]]
}

// hidePasswords masks what a message repeats of the arguments' passwords. A
// connection string in the wrong place comes back as a flag's value, a command or
// a file name. The signs around a password are matched too: masking a bare
// "postgres" all over a message would give it away.
func hidePasswords(message string, args []string) string {
	for _, arg := range args {
		before, password, after := findPassword(arg)
		if password == "" {
			continue
		}
		quoted := strconv.Quote(password)
		for _, form := range []string{password, quoted[1 : len(quoted)-1]} {
			message = strings.ReplaceAll(message, before+form+after, before+"xxxxx"+after)
		}
	}
	return message
}

// flagError points to the help, and drops the echo of an unknown short flag:
// other clients take -pPASSWORD.
func flagError(cmd *cobra.Command, err error) error {
	message := err.Error()
	if strings.HasPrefix(message, "unknown shorthand flag") {
		message, _, _ = strings.Cut(message, " in -")
	}
	return usageError(cmd, message)
}

func usageError(cmd *cobra.Command, message string) error {
	return fmt.Errorf("%s\nSee '%s --help'", message, cmd.CommandPath())
}

// takes checks the number of arguments without repeating them.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usageError(cmd, fmt.Sprintf("%s takes %s, and got %s", cmd.Name(), what, counted(len(args), "argument")))
		}
		return nil
	}
}
