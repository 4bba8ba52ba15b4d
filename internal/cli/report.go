package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/odbayes/odbayes/internal/files/runfolder"
	"github.com/odbayes/odbayes/internal/report"
)

func (p *Program) reportCommand() *cobra.Command {
	asJSON := false
	command := &cobra.Command{
		Use:               "report DIR",
		Short:             "Draw a stored run's report.html again",
		Example:           "  odbayes report run",
		Args:              oneArgument("give the --out folder of a run"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(command *cobra.Command, args []string) error {
			if asJSON {
				return printRun(command.OutOrStdout(), args[0])
			}
			if err := p.redrawReport(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintln(command.OutOrStdout(), runfolder.ReportPath(args[0]))
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the run as JSON instead")
	return command
}

func printRun(out io.Writer, dir string) error {
	run, err := runfolder.Open(dir)
	if err != nil {
		return err
	}
	return run.WriteJSON(out)
}

// redrawReport holds the folder, so that the report is of the run that the folder has.
func (p *Program) redrawReport(dir string) error {
	lock, err := runfolder.LockFolder(dir)
	if err != nil {
		return err
	}
	defer lock.Release()
	run, err := runfolder.Open(dir)
	if err != nil {
		return err
	}
	return p.writeReport(dir, run)
}

func (p *Program) writeReport(dir string, run *runfolder.Run) error {
	_, words, _ := strings.Cut(run.Command, " ")
	layout, known := p.reports[words]
	if !known {
		return fmt.Errorf("the run was made by %.80q, which this release does not have; use odbayes %s",
			run.Command, run.Version)
	}
	return runfolder.WriteReport(dir, func(out io.Writer) error { return report.Write(out, run, layout) })
}

func oneArgument(cure string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument; %s", command.CommandPath(), cure)
		}
		return nil
	}
}
