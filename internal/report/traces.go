package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/odbayes/odbayes/internal/files/runfolder"
)

// chainColours stay apart for colour-blind readers.
var chainColours = []uint32{0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00}

func traces(run *runfolder.Run) []Section {
	s := Section{
		Title: "Traces and densities",
		Lead: "Each colour is a chain. They should overlap, with no drift. These are the main parameters, " +
			"the largest flows, and the value with the worst R-hat.",
	}
	for _, t := range run.Traces {
		row := run.Rows(t.Variable)[t.Element]
		history, density := NewChart(Half, "Draw", ""), NewChart(Half, "Value", "")
		density.Y.Tick.Marker = plot.ConstantTicks{}
		for chain, values := range t.Chains {
			colour := rgb(chainColours[chain%len(chainColours)])
			points := make(plotter.XYs, len(values))
			for k, x := range values {
				points[k] = plotter.XY{X: float64(1 + k*t.Step), Y: x}
			}
			density.Line(smooth(values), colour, 1.2)
			colour.A = 0xb0
			history.Line(points, colour, 0.5)
		}
		caption := "Its density"
		if !math.IsNaN(row.Rhat) {
			caption = fmt.Sprintf("Its density: R-hat %.3f, %s effective draws", row.Rhat, Number(math.Round(row.ESSBulk)))
		}
		s.Figures = append(s.Figures, history.Figure(fullName(t.Variable, row), 115), density.Figure(caption, 115))
	}
	if s.Figures == nil {
		s.Lead = "There are none: nothing varied, or the draws did not fit --summary-budget."
	}
	return []Section{s}
}

// smooth is a normal kernel estimate of a density. For counts, the kernel is at least half a count wide.
func smooth(values []float64) plotter.XYs {
	const points = 80
	low, high := slices.Min(values), slices.Max(values)
	width := max(stat.PopStdDev(values, nil)*math.Pow(float64(len(values)), -0.2), 1e-9*math.Abs(high), 1e-100)
	if !slices.ContainsFunc(values, func(x float64) bool { return x != math.Round(x) }) {
		width = max(width, 0.5)
	}
	if low < 0 || low > width {
		low -= width
	}
	curve := make(plotter.XYs, points+1)
	for k := range curve {
		curve[k].X = low + (high+width-low)*float64(k)/points
		for _, x := range values {
			z := (x - curve[k].X) / width
			curve[k].Y += math.Exp(-z*z/2) / (width * float64(len(values)) * math.Sqrt(2*math.Pi))
		}
	}
	return curve
}
