// Package cli is the odbayes command line.
package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/gateway"
	"github.com/odbayes/odbayes/internal/families"
	"github.com/odbayes/odbayes/internal/server/serve"
)

// Command returns the program.
func Command() *cobra.Command {
	root := &cobra.Command{
		Use:           "odbayes",
		Short:         "Origin-destination tables with honest intervals, from partial counts",
		Example:       "  odbayes example gravity   # writes small inputs, and prints the command that runs them\n  odbayes gravity --help",
		Version:       serve.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
	})
	root.AddCommand(contingencyCommand(), transitCommand(), gravityCommand(), dayToDayCommand(), privacyCommand(), exampleCommand(), reportCommand(), serveCommand())
	complete(root)
	return root
}

func serveCommand() *cobra.Command {
	command := &cobra.Command{Use: "serve", Short: "Run the gateway and every service in one process", Example: "  odbayes serve --listen 127.0.0.1:7070 --http-listen 127.0.0.1:8080"}
	return serve.Command(command, serve.GatewayPort, gateway.AllInOne(families.Services...))
}
