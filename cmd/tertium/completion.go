package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tertium-db/tertium/fuzz"
	"github.com/tertium-db/tertium/targets"
)

// addCompletions tells the shells what the arguments and flags of a command and those below it take.
func addCompletions(cmd *cobra.Command) {
	if cmd.ValidArgsFunction == nil && cmd.ValidArgs == nil {
		cmd.ValidArgsFunction = argumentCompletion(cmd)
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		_ = cmd.RegisterFlagCompletionFunc(flag.Name, flagCompletion(flag)) // fails for a flag that has its own, which stays
	})
	for _, below := range cmd.Commands() {
		addCompletions(below)
	}
}

// argumentCompletion is nil where the arguments are files, which is a shell's default.
func argumentCompletion(cmd *cobra.Command) cobra.CompletionFunc {
	switch {
	case cmd.Name() == "fuzz", cmd.Name() == "replay":
		return completeTarget
	case cmd.Name() == "trigger", !strings.Contains(cmd.Use, " "):
		return cobra.NoFileCompletions
	}
	return nil
}

func flagCompletion(flag *pflag.Flag) cobra.CompletionFunc {
	choice, isChoice := flag.Value.(*oneOf)
	placeholder, _ := pflag.UnquoteUsage(flag)
	switch {
	case isChoice:
		return completeWords(choice.words...)
	case flag.Name == "signup":
		return completeWords("open", "approval", "invitation")
	case flag.Name == "preset":
		return completePreset
	case flag.Name == "oracle":
		return completeOracles
	case placeholder == "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case placeholder == "FILE":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	}
	return cobra.NoFileCompletions
}

func completeWords(words ...string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return startingWith(typed, words), cobra.ShellCompDirectiveNoFileComp
	}
}

func startingWith(typed string, words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return !strings.HasPrefix(word, typed) })
}

// completeTarget offers the presets' schemes for the connection string, and then replay's files.
func completeTarget(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	switch {
	case len(args) > 0 && cmd.Name() == "replay":
		return []string{"sql"}, cobra.ShellCompDirectiveFilterFileExt
	case len(args) > 0:
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var starts []string
	for _, preset := range targets.Presets() {
		start := preset.DSN
		if scheme, _, isURL := strings.Cut(start, "://"); isURL {
			start = scheme + "://"
		}
		if start != "" && !slices.Contains(starts, start) {
			starts = append(starts, start)
		}
	}
	return startingWith(typed, starts), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

// completePreset leaves a word that starts no preset's name to the shell, as a file.
func completePreset(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, preset := range targets.Presets() {
		names = append(names, preset.Name)
	}
	if names = startingWith(typed, names); len(names) == 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// completeOracles completes the last name of a list with one that it lacks.
func completeOracles(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	chosen := typed[:strings.LastIndex(typed, ",")+1]
	var lists []string
	for _, name := range fuzz.Oracles() {
		if !slices.Contains(strings.Split(chosen, ","), name) {
			lists = append(lists, chosen+name)
		}
	}
	return startingWith(typed, lists), cobra.ShellCompDirectiveNoFileComp
}

// addShells adds cobra's completion command, which by itself answers an unknown shell with its help and exit code 0.
func addShells(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Args = cobra.ArbitraryArgs
			cmd.RunE = func(cmd *cobra.Command, _ []string) error {
				return usageError(cmd, "completion takes a shell: bash, zsh, fish or powershell")
			}
		}
	}
}
