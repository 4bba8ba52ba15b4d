// Package command is the transit family's part of the command line: its flags, its example and its report.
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
		About: "Three bus trips. One does not balance, and one turns short.",
		Files: example,
		Commands: []string{
			"transit --counts ./counts.csv --capacity 22 --out ./run",
		},
	},
	Reports: map[string]report.Layout{"transit": layout},
}
