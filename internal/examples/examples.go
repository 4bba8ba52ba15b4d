// Package examples holds small inputs for each family.
//
// Those of contingency are Example 2 of Carvalho (2011), who takes the figures from Ortúzar and Willumsen,
// Modelling Transport: the totals and costs of its Table 1, and the trip lengths of its Table 4. The rest are simulated.
package examples

import "embed"

// Files has a folder for each family.
//
//go:embed */*.csv
var Files embed.FS

// Example is a family's inputs, and how to run them.
type Example struct {
	Family, About string
	// Commands are the arguments of each. Those that start with ./ are paths in the example's folder.
	Commands []string
}

// All lists them.
var All = []Example{
	{"contingency", "Four zones, from Carvalho (2011).", []string{"contingency --margins ./margins.csv --costs ./costs.csv --beta 0.1 --out ./run"}},
	{"transit", "Three bus trips. One does not balance, and one turns short.", []string{"transit --counts ./counts.csv --counting-error 0.1 --out ./run"}},
	{"gravity", "Six towns, simulated with g = -0.15 and a dispersion of 12. A bridge shortens one pair.", []string{"gravity --flows ./flows.csv --zones ./zones.csv --forecast-costs ./bridge.csv --out ./run"}},
	{"daytoday", "Three weeks of counts on a road past four towns.", []string{"daytoday --routes ./routes.csv --counts ./counts.csv --weekdays --forecast 7 --out ./run"}},
	{"privacy", "Two weeks of taps at five stations, and a week's table with Laplace noise.", []string{
		"privacy taps --taps ./taps.csv --out ./exits",
		"privacy denoise --release ./release.csv --epsilon 1 --sensitivity 10 --out ./run",
	}},
}
