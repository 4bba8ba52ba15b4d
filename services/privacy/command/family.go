// Package command is the privacy family's part of the command line: its flags, its example and its report.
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
		About: "Two weeks of taps at five stations, and a week's table with Laplace noise.",
		Files: example,
		Commands: []string{
			"privacy taps --taps ./taps.csv --out ./exits",
			"privacy denoise --release ./release.csv --epsilon 1 --sensitivity 10 --out ./run",
		},
	},
	Reports: map[string]report.Layout{"privacy taps": tapsLayout, "privacy denoise": denoiseLayout},
}
