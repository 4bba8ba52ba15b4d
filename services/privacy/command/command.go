package command

import (
	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/internal/cli"
)

func newCommand(program *cli.Program) *cobra.Command {
	command := &cobra.Command{
		Use:   "privacy",
		Short: "Infer exits from taps and true counts from noisy tables, or release a table safely",
		Args:  cobra.NoArgs,
	}
	command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	command.AddCommand(tapsCommand(program), denoiseCommand(program), releaseCommand(program),
		simulateTapsCommand(program), simulateReleaseCommand(program))
	return command
}
