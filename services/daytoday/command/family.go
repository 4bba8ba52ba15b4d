// Package command is the daytoday family's part of the command line: its flags, its example and its report.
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
		About: "Three weeks of counts on a road past four towns.",
		Files: example,
		Commands: []string{
			"daytoday --routes ./routes.csv --counts ./counts.csv --weekdays --forecast 7 --out ./run",
		},
	},
	Reports: map[string]report.Layout{"daytoday": layout},
}
