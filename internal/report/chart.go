package report

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

var (
	blue, paleBlue = rgb(0x14508c), rgb(0xb9d5ee)
	orange, grey   = rgb(0xd9660b), rgb(0x8896a4)
	faint          = rgb(0xe8ecf0)
)

func rgb(code uint32) color.NRGBA {
	return color.NRGBA{R: uint8(code >> 16), G: uint8(code >> 8), B: uint8(code), A: 0xff}
}

func key(c color.NRGBA, label string) swatch {
	return swatch{fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), label}
}

// A size is a figure's share of the page, and its width in points.
type size struct {
	name  string
	width vg.Length
}

var wide, half, third = size{"wide", 840}, size{"half", 410}, size{"third", 270}

// chart is a plot in the report's style.
type chart struct {
	*plot.Plot
	size   size
	legend []swatch
}

func newChart(s size, across, up string) *chart {
	c := &chart{Plot: plot.New(), size: s}
	c.X.Label.Text, c.Y.Label.Text = across, up
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.TextStyle.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
		axis.Tick.Label.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Label.Padding = grey, grey, 3, 4
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, faint
	c.Add(grid)
	return c
}

// roundTicks steps by 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	power := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	step := 10 * power
	for _, factor := range []float64{5, 2} {
		if (high-low)/(factor*power) <= 6 {
			step = factor * power
		}
	}
	for k := range 7 {
		if x := (math.Ceil(low/step) + float64(k)) * step; x <= high {
			label := fmt.Sprintf("%.9g", x+0)
			if step >= 0.001 && math.Abs(x) < 1e12 {
				label = wording.Number(x + 0)
			}
			ticks = append(ticks, plot.Tick{Value: x, Label: label})
		}
	}
	return ticks
}

// logarithmic needs the axis to have its range, and that to be positive.
func logarithmic(axis *plot.Axis) {
	axis.Min, axis.Max, axis.Scale = axis.Min/1.3, axis.Max*1.3, plot.LogScale{}
	first, last := math.Floor(math.Log10(axis.Min)), math.Log10(axis.Max)
	factors := []float64{1}
	if last-first < 3 {
		factors = []float64{1, 2, 5}
	}
	var ticks plot.ConstantTicks
	for power := first; power <= last; power += math.Ceil((last - first) / 8) {
		for _, factor := range factors {
			if x := factor * math.Pow(10, power); x >= axis.Min && x <= axis.Max {
				ticks = append(ticks, plot.Tick{Value: x, Label: number(x)})
			}
		}
	}
	axis.Tick.Marker = ticks
}

// nameTicks labels the places 0, 1, 2 and so on, or as many of them as fit.
func nameTicks(names []string, most int) (ticks plot.ConstantTicks) {
	const longest = 22
	for k := 0; k < len(names); k += (len(names) + most - 1) / most {
		letters := []rune(strings.Join(strings.Fields(names[k]), " "))
		if len(letters) > longest {
			letters = slices.Concat(letters[:longest-8], []rune("…"), letters[len(letters)-7:])
		}
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: string(letters)})
	}
	return ticks
}

// names labels the horizontal axis, and slants the labels if they would touch.
func (c *chart) names(names []string, most int) {
	ticks := nameTicks(names, most)
	c.X.Tick.Marker, c.X.Min, c.X.Max = ticks, -0.5, float64(len(names))-0.5
	room := (c.size.width - 90) / vg.Length(len(ticks))
	if style := &c.X.Tick.Label; slices.ContainsFunc(ticks, func(t plot.Tick) bool { return style.Width(t.Label)+3 > room }) {
		style.Rotation, style.XAlign, style.YAlign = math.Pi/3, text.XRight, text.YCenter
		if room < 11 {
			style.Rotation, style.Font.Size = math.Pi/2, 7.5
		}
	}
}

func (c *chart) line(points plotter.XYs, colour color.NRGBA, width vg.Length) {
	c.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: width}})
}

func (c *chart) dots(points plotter.XYs, colour color.NRGBA) {
	radius := vg.Length(2.6)
	if len(points) > 100 {
		radius, colour.A = 1.6, 0x70
	}
	c.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}})
}

// An estimate is a mean with its interval, at some place on the horizontal axis.
type estimate struct{ at, lower, mean, upper float64 }

// inOrder puts rows at the places 0, 1, 2 and so on, and names them.
func inOrder(rows []runfolder.Row, scale float64, name func(runfolder.Row) string) (estimates []estimate, names []string) {
	for k, r := range rows {
		estimates, names = append(estimates, estimate{float64(k), scale * r.Lower, scale * r.Mean, scale * r.Upper}), append(names, name(r))
	}
	return estimates, names
}

func label(r runfolder.Row) string { return r.Label }

// band draws the means as a line, within their intervals.
func (c *chart) band(estimates []estimate) {
	if len(estimates) == 1 {
		c.whiskers(estimates)
		return
	}
	means, outline := make(plotter.XYs, len(estimates)), make(plotter.XYs, 2*len(estimates))
	for k, e := range estimates {
		means[k], outline[k], outline[len(outline)-1-k] = plotter.XY{X: e.at, Y: e.mean}, plotter.XY{X: e.at, Y: e.lower}, plotter.XY{X: e.at, Y: e.upper}
	}
	c.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: paleBlue})
	c.line(means, blue, 1.3)
}

// whiskers draws each mean as a dot on its interval.
func (c *chart) whiskers(estimates []estimate) {
	var means plotter.XYs
	for _, e := range estimates {
		c.line(plotter.XYs{{X: e.at, Y: e.lower}, {X: e.at, Y: e.upper}}, blue, 1.2)
		means = append(means, plotter.XY{X: e.at, Y: e.mean})
	}
	c.dots(means, blue)
}

// columns draws each mean as a column from zero.
func (c *chart) columns(estimates []estimate) {
	const reach = 0.42
	for _, e := range estimates {
		left, right := e.at-reach, e.at+reach
		c.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: left}, {X: left, Y: e.mean}, {X: right, Y: e.mean}, {X: right}}}, Color: paleBlue})
	}
}

// against draws points about the line on which their two values would be equal.
func (c *chart) against(observed []runfolder.Point) {
	points, low, high := make(plotter.XYs, len(observed)), 0.0, 0.0
	for k, p := range observed {
		points[k], low, high = plotter.XY(p), min(low, p.X, p.Y), max(high, p.X, p.Y)
	}
	c.line(plotter.XYs{{X: low, Y: low}, {X: high, Y: high}}, orange, 1)
	c.dots(points, blue)
	c.legend = []swatch{key(orange, "where the two are equal")}
}

func (c *chart) figure(caption string, height vg.Length) figure {
	canvas := vgsvg.New(c.size.width, height)
	c.BackgroundColor = nil
	c.Draw(draw.New(canvas))
	var svg strings.Builder
	_, _ = canvas.WriteTo(&svg) // a Builder cannot fail
	_, element, _ := strings.Cut(svg.String(), "<svg")
	// The library escapes text, but mislabels its images and does not stretch them.
	element = strings.ReplaceAll(element, `xlink:href="data:image/jpg`, `preserveAspectRatio="none" href="data:image/png`)
	return figure{Caption: caption, Picture: template.HTML("<svg" + element), Legend: c.legend, Size: c.size.name}
}
