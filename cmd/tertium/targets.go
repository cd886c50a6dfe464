package main

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tertium-db/tertium/targets"
)

func newTargetsCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "targets",
		Short: "List the presets",
		Long: `List the presets that --preset takes, each with its usual image and the connection
string that reaches it in the sandbox. One marked untested has never met its DBMS.`,
		Args: takes(0, 0, "no argument"),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asJSON {
				return printJSON(cmd.OutOrStdout(), targets.Presets())
			}
			return printPresets(cmd.OutOrStdout(), targets.Presets())
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole presets as a JSON array")
	return cmd
}

func printPresets(out io.Writer, presets []targets.Preset) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tIMAGE\tCONNECTION STRING")
	for _, preset := range presets {
		name := preset.Name
		if preset.Untested {
			name += " (untested)"
		}
		// The password is the one that the preset gives its own container: no secret.
		fmt.Fprintf(table, "%s\t%s\t%s\n", name, cmp.Or(preset.Image, "-"), preset.DSN)
	}
	return table.Flush()
}
