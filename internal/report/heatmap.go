package report

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/runfolder"
)

const (
	// NamedZones can each have a label, and mostBlocks can each be seen.
	NamedZones, busiestZones, mostBlocks = 40, 30, 160
)

var (
	blues   = []uint32{0xf1f6fb, 0xd3e4f3, 0xa9cde6, 0x73b0d8, 0x428fc5, 0x1f69ad, 0x0a4488, 0x06224d}
	oranges = []uint32{0xfff3e2, 0xfed9a6, 0xfdb366, 0xf5862d, 0xd75a0b, 0xa03a03, 0x5e2102}
	// spreads are the edges of the classes of sd over mean, in percent.
	spreads = []float64{2, 5, 10, 25, 50, 100}
	noPair  = rgb(0xcfd4d9)
)

// Busiest groups rows, and returns the groups by falling sum of means.
func Busiest[K comparable](rows []runfolder.Row, by func(runfolder.Row) K) (groups [][]runfolder.Row) {
	places, sums := map[K]int{}, []float64{}
	for _, r := range rows {
		k, seen := places[by(r)]
		if !seen {
			k = len(groups)
			groups = append(groups, nil)
			sums = append(sums, 0)
			places[by(r)] = k
		}
		groups[k] = append(groups[k], r)
		sums[k] += r.Mean
	}
	slices.SortStableFunc(groups, func(a, b []runfolder.Row) int {
		return cmp.Compare(sums[places[by(b[0])]], sums[places[by(a[0])]])
	})
	return groups
}

func (l Layout) heatMaps(run *runfolder.Run) []Section {
	rows, what := l.flows(run)
	if len(rows) == 0 || l.OwnHeatMaps {
		return nil
	}
	s := Section{
		Title: "The table",
		Lead: "Origins are down the side, and destinations across. Uncertainty is the standard deviation over the mean: " +
			"the interval reaches about twice that far each way.",
	}
	if slice := func(r runfolder.Row) string { return r.Period + r.Label }; slice(rows[0]) != slice(rows[len(rows)-1]) {
		groups := Busiest(rows, slice)
		rows = groups[0]
		s.Lead = fmt.Sprintf("This is the busiest of %s, “%s”. %s",
			wording.Count(len(groups), "period"), slice(rows[0]), s.Lead)
	}
	grid := runfolder.NewGrid(rows)
	s.Figures = heatPair(rows, grid, what, "")
	if max(len(grid.Origins), len(grid.Destinations)) > NamedZones {
		rows = amongBusiest(rows)
		if len(rows) > 0 {
			s.Figures = append(s.Figures, heatPair(rows, runfolder.NewGrid(rows), what, ", among the busiest places")...)
		}
	}
	return []Section{s}
}

// HeatMaps draws a table and its uncertainty, with the places in the order of the rows.
func HeatMaps(rows []runfolder.Row, what string) []Figure {
	return heatPair(rows, runfolder.NewGrid(rows), what, "")
}

// amongBusiest keeps the pairs both of whose ends are among the busiest places.
func amongBusiest(rows []runfolder.Row) (kept []runfolder.Row) {
	sums, chosen := map[string]float64{}, map[string]bool{}
	for _, r := range rows {
		sums[r.Origin] += r.Mean
		sums[r.Destination] += r.Mean
	}
	places := slices.SortedFunc(maps.Keys(sums), func(a, b string) int {
		return cmp.Or(cmp.Compare(sums[b], sums[a]), cmp.Compare(a, b))
	})
	for _, place := range places[:min(len(places), busiestZones)] {
		chosen[place] = true
	}
	for _, r := range rows {
		if chosen[r.Origin] && chosen[r.Destination] {
			kept = append(kept, r)
		}
	}
	return kept
}

// A block is the pairs that share a square of a heat map.
type block struct {
	mean, sd float64
	filled   bool
}

type heatMap struct {
	origins, destinations []string
	blocks                []block
}

func heatPair(rows []runfolder.Row, grid runfolder.Grid, what, scope string) []Figure {
	side := (max(len(grid.Origins), len(grid.Destinations)) + mostBlocks - 1) / mostBlocks
	firsts := func(zones []string) (names []string) {
		for group := range slices.Chunk(zones, side) {
			names = append(names, group[0])
		}
		return names
	}
	h := heatMap{origins: firsts(grid.Origins), destinations: firsts(grid.Destinations)}
	largest := 0.0
	h.blocks = make([]block, len(h.origins)*len(h.destinations))
	for _, r := range rows {
		origin, destination := grid.Place(r)
		b := &h.blocks[origin/side*len(h.destinations)+destination/side]
		*b = block{b.mean + r.Mean, b.sd + r.SD, true}
		largest = max(largest, b.mean)
	}
	if side > 1 {
		scope = fmt.Sprintf(", in blocks of %d by %d zones", side, side)
	}
	edges := meanEdges(largest)
	return []Figure{
		h.figure(what+scope, blues, edges, "", func(b block) float64 { return b.mean }),
		h.figure("Uncertainty"+scope, oranges, spreads, "%", func(b block) float64 {
			if b.mean < min(edges[0], 1) {
				return math.NaN()
			}
			return 100 * b.sd / b.mean
		}),
	}
}

// meanEdges goes down from the largest by 10, 3, 1, or by tens if that would not get near 1.
// It stops at a tenth of a trip.
func meanEdges(largest float64) (edges []float64) {
	halves, stride := int(math.Floor(2*math.Log10(max(largest, 1)))), 1
	if halves > len(blues) {
		halves, stride = halves&^1, 2
	}
	for ; len(edges) < len(blues)-1 && halves >= -2; halves -= stride {
		edges = append(edges, math.Pow10(halves>>1)*float64(1+2*(halves&1)))
	}
	slices.Reverse(edges)
	return edges
}

// figure leaves a block white if its value is NaN.
func (h heatMap) figure(
	caption string, shades []uint32, edges []float64, unit string, value func(block) float64,
) Figure {
	c, palette := NewChart(Half, "To", "From"), color.Palette{noPair, color.White}
	for class := range len(edges) + 1 {
		shade := rgb(shades[class*(len(shades)-1)/len(edges)])
		name := "under " + Number(edges[0]) + unit
		if class > 0 {
			name = Number(edges[class-1]) + unit + "+"
		}
		palette = append(palette, shade)
		c.Legend = append(c.Legend, Key(shade, name))
	}
	picture := image.NewPaletted(image.Rect(0, 0, len(h.destinations), len(h.origins)), palette)
	for k, b := range h.blocks {
		if x := value(b); b.filled && math.IsNaN(x) {
			picture.Pix[k] = 1
		} else if b.filled {
			picture.Pix[k] = uint8(2 + sort.Search(len(edges), func(e int) bool { return edges[e] > x }))
		}
	}
	for index, s := range []Swatch{Key(noPair, "no such trips"), Key(rgb(0xffffff), "almost no trips")} {
		if slices.Contains(picture.Pix, uint8(index)) {
			c.Legend = append(c.Legend, s)
		}
	}
	c.Add(plotter.NewImage(picture, -0.5, 0.5-float64(len(h.origins)), float64(len(h.destinations))-0.5, 0.5))
	c.Names(h.destinations, NamedZones)
	down := nameTicks(h.origins, NamedZones)
	for k, tick := range down {
		down[k] = plot.Tick{Value: -tick.Value, Label: tick.Label}
	}
	c.Y.Tick.Marker = down
	c.Y.Tick.Label.Font = c.X.Tick.Label.Font
	c.X.Padding = 0
	c.Y.Padding = 0
	if len(down) < 10 {
		return c.Figure(caption, 280)
	}
	return c.Figure(caption, Half.width+20)
}
