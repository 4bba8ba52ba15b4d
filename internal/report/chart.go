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

// The colours of charts.
var (
	Blue     = rgb(0x14508c)
	PaleBlue = rgb(0xb9d5ee)
	Orange   = rgb(0xd9660b)
	grey     = rgb(0x8896a4)
	faint    = rgb(0xe8ecf0)
)

func rgb(code uint32) color.NRGBA {
	return color.NRGBA{R: uint8(code >> 16), G: uint8(code >> 8), B: uint8(code), A: 0xff}
}

// Key names a colour in a legend.
func Key(c color.NRGBA, label string) Swatch {
	return Swatch{fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), label}
}

// A size is a figure's share of the page, and its width in points.
type size struct {
	name  string
	width vg.Length
}

// The sizes.
var (
	Wide  = size{"wide", 840}
	Half  = size{"half", 410}
	Third = size{"third", 270}
)

// Chart is a plot in the report's style.
type Chart struct {
	*plot.Plot
	size   size
	Legend []Swatch
}

// NewChart takes the titles of the axes.
func NewChart(s size, across, up string) *Chart {
	c := &Chart{Plot: plot.New(), size: s}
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

// Logarithmic needs the axis to have its range, and that to be positive.
func Logarithmic(axis *plot.Axis) {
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
				ticks = append(ticks, plot.Tick{Value: x, Label: Number(x)})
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

// Names labels the horizontal axis, and slants the labels if they would touch.
func (c *Chart) Names(names []string, most int) {
	ticks := nameTicks(names, most)
	c.X.Tick.Marker, c.X.Min, c.X.Max = ticks, -0.5, float64(len(names))-0.5
	room := (c.size.width - 90) / vg.Length(len(ticks))
	if style := &c.X.Tick.Label; slices.ContainsFunc(ticks, func(t plot.Tick) bool {
		return style.Width(t.Label)+3 > room
	}) {
		style.Rotation, style.XAlign, style.YAlign = math.Pi/3, text.XRight, text.YCenter
		if room < 11 {
			style.Rotation, style.Font.Size = math.Pi/2, 7.5
		}
	}
}

// Line joins points.
func (c *Chart) Line(points plotter.XYs, colour color.NRGBA, width vg.Length) {
	c.Add(&plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: width}})
}

// Dots marks points.
func (c *Chart) Dots(points plotter.XYs, colour color.NRGBA) {
	radius := vg.Length(2.6)
	if len(points) > 100 {
		radius, colour.A = 1.6, 0x70
	}
	c.Add(&plotter.Scatter{
		XYs:        points,
		GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}},
	})
}

// An Estimate is a mean with its interval, at some place on the horizontal axis.
type Estimate struct{ At, Lower, Mean, Upper float64 }

// InOrder puts rows at the places 0, 1, 2 and so on, and names them.
func InOrder(
	rows []runfolder.Row, scale float64, name func(runfolder.Row) string,
) (estimates []Estimate, names []string) {
	for k, r := range rows {
		estimates = append(estimates, Estimate{float64(k), scale * r.Lower, scale * r.Mean, scale * r.Upper})
		names = append(names, name(r))
	}
	return estimates, names
}

// Label is a row's label.
func Label(r runfolder.Row) string { return r.Label }

// Band draws the means as a line, within their intervals.
func (c *Chart) Band(estimates []Estimate) {
	if len(estimates) == 1 {
		c.Whiskers(estimates)
		return
	}
	means, outline := make(plotter.XYs, len(estimates)), make(plotter.XYs, 2*len(estimates))
	for k, e := range estimates {
		means[k], outline[k], outline[len(outline)-1-k] = plotter.XY{X: e.At, Y: e.Mean}, plotter.XY{
			X: e.At,
			Y: e.Lower,
		}, plotter.XY{X: e.At, Y: e.Upper}
	}
	c.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: PaleBlue})
	c.Line(means, Blue, 1.3)
}

// Whiskers draws each mean as a dot on its interval.
func (c *Chart) Whiskers(estimates []Estimate) {
	var means plotter.XYs
	for _, e := range estimates {
		c.Line(plotter.XYs{{X: e.At, Y: e.Lower}, {X: e.At, Y: e.Upper}}, Blue, 1.2)
		means = append(means, plotter.XY{X: e.At, Y: e.Mean})
	}
	c.Dots(means, Blue)
}

// Columns draws each mean as a column from zero.
func (c *Chart) Columns(estimates []Estimate) {
	const reach = 0.42
	for _, e := range estimates {
		left, right := e.At-reach, e.At+reach
		c.Add(&plotter.Polygon{
			XYs:   []plotter.XYs{{{X: left}, {X: left, Y: e.Mean}, {X: right, Y: e.Mean}, {X: right}}},
			Color: PaleBlue,
		})
	}
}

// Against draws points about the line on which their two values would be equal.
func (c *Chart) Against(observed []runfolder.Point) {
	points, low, high := make(plotter.XYs, len(observed)), 0.0, 0.0
	for k, p := range observed {
		points[k], low, high = plotter.XY(p), min(low, p.X, p.Y), max(high, p.X, p.Y)
	}
	c.Line(plotter.XYs{{X: low, Y: low}, {X: high, Y: high}}, Orange, 1)
	c.Dots(points, Blue)
	c.Legend = []Swatch{Key(Orange, "where the two are equal")}
}

// Figure draws the chart as SVG.
func (c *Chart) Figure(caption string, height vg.Length) Figure {
	canvas := vgsvg.New(c.size.width, height)
	c.BackgroundColor = nil
	c.Draw(draw.New(canvas))
	var svg strings.Builder
	_, _ = canvas.WriteTo(&svg) // a Builder cannot fail
	_, element, _ := strings.Cut(svg.String(), "<svg")
	// The library escapes text, but mislabels its images and does not stretch them.
	element = strings.ReplaceAll(element, `xlink:href="data:image/jpg`, `preserveAspectRatio="none" href="data:image/png`)
	return Figure{Caption: caption, Picture: template.HTML("<svg" + element), Legend: c.Legend, Size: c.size.name}
}

// Thin spreads over a list as many as a scatter plot can show.
func Thin[T runfolder.Row | int](all []T) (some []T) {
	const most = 1500
	for k := range min(len(all), most) {
		some = append(some, all[k*len(all)/min(len(all), most)])
	}
	return some
}
