// Package command is the gravity family's part of the command line: its flags, its example and its report.
package command

import (
	"embed"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/report"
)

// The example is simulated.
//
//go:embed example
var example embed.FS

// Family is what the command line needs to offer it.
var Family = cli.Family{
	Command: newCommand,
	Example: cli.Example{
		About: "Six towns, simulated with g = -0.15 and a dispersion of 12. A bridge shortens one pair.",
		Files: example,
		Commands: []string{
			"gravity --flows ./flows.csv --zones ./zones.csv --forecast-costs ./bridge.csv --out ./run",
		},
	},
	Reports: map[string]report.Layout{"gravity": layout},
}
