// Package command is the contingency family's part of the command line: its flags, its example and its report.
package command

import (
	"embed"

	"github.com/odbayes/odbayes/internal/cli"
	"github.com/odbayes/odbayes/internal/report"
)

// The example is Example 2 of Carvalho (2011), who takes the figures from Ortúzar and Willumsen,
// Modelling Transport: the totals and costs of its Table 1, and the trip lengths of its Table 4.
//
//go:embed example
var example embed.FS

// Family is what the command line needs to offer it.
var Family = cli.Family{
	Command: newCommand,
	Example: cli.Example{
		About: "Four zones, from Carvalho (2011).",
		Files: example,
		Commands: []string{
			"contingency --margins ./margins.csv --costs ./costs.csv --beta 0.1 --out ./run",
		},
	},
	Reports: map[string]report.Layout{"contingency": layout},
}
