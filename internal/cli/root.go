// Package cli is the odbayes command line, and what the families build their commands from.
package cli

import (
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/internal/report"
	"github.com/odbayes/odbayes/internal/server/serve"
)

// A Family is one family's part of the command line.
type Family struct {
	// Command builds its command, whose name is the family's.
	Command func(*Program) *cobra.Command
	Example Example
	// Reports has the layout of each of its commands that draws, by the words that call it after the program's name.
	Reports map[string]report.Layout
}

// Program is what all the commands share.
type Program struct {
	// local answers the calls of a command that has no --server.
	local    serve.Offer
	examples map[string]Example
	reports  map[string]report.Layout
}

// Command returns the program. The offer must answer the calls of all the families.
func Command(local serve.Offer, families ...Family) *cobra.Command {
	root := &cobra.Command{
		Use:           "odbayes",
		Short:         "Origin-destination tables with honest intervals, from partial counts",
		Version:       serve.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
	})
	p := &Program{local: local, examples: map[string]Example{}, reports: map[string]report.Layout{}}
	var names []string
	for _, f := range families {
		command := f.Command(p)
		root.AddCommand(command)
		names = append(names, command.Name())
		p.examples[command.Name()] = f.Example
		maps.Copy(p.reports, f.Reports)
	}
	root.Example = fmt.Sprintf("  odbayes example %s   # writes small inputs, and prints the command that runs them\n"+
		"  odbayes %[1]s --help", names[0])
	root.AddCommand(p.exampleCommand(names), p.reportCommand(), p.serveCommand())
	complete(root)
	return root
}

func (p *Program) serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "serve",
		Short:   "Run the gateway and every service in one process",
		Example: "  odbayes serve --listen 127.0.0.1:7070 --http-listen 127.0.0.1:8080",
	}
	return serve.Command(command, serve.GatewayPort, p.local)
}
