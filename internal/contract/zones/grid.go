// Package zones joins the matrices of a request by zone id, and checks their values.
package zones

import (
	"fmt"
	"math"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Grid is the rows and columns of a table, drawn from a list of zones.
type Grid struct {
	Origins, Destinations []string
	// places has every zone in the list, and source names the field that holds the list.
	places map[string]place
	source string
}

// A place is a zone's row and column, or −1 where it has none.
type place struct{ row, col int }

// NewGrid returns an empty grid for the zones that a field lists.
func NewGrid(source string) *Grid { return &Grid{places: map[string]place{}, source: source} }

// Add appends a zone, and reports whether it is new.
func (g *Grid) Add(zone string, origin, destination bool) bool {
	if _, ok := g.places[zone]; ok {
		return false
	}
	p := place{-1, -1}
	if origin {
		p.row = len(g.Origins)
		g.Origins = append(g.Origins, zone)
	}
	if destination {
		p.col = len(g.Destinations)
		g.Destinations = append(g.Destinations, zone)
	}
	g.places[zone] = p
	return true
}

// Cells is the size of the table.
func (g *Grid) Cells() int { return len(g.Origins) * len(g.Destinations) }

// Ends returns the zones of a cell.
func (g *Grid) Ends(cell int) (origin, destination string) {
	return g.Origins[cell/len(g.Destinations)], g.Destinations[cell%len(g.Destinations)]
}

// Intrazonal reports whether a cell joins a zone to itself.
func (g *Grid) Intrazonal(cell int) bool {
	origin, destination := g.Ends(cell)
	return origin == destination
}

// Pair names a cell in a message.
func (g *Grid) Pair(cell int) string { return pair(g.Ends(cell)) }

func pair(origin, destination string) string {
	return fmt.Sprintf("%.80q to %.80q", origin, destination)
}

// Matrix labels a table.
func (g *Grid) Matrix(values []float64) *pb.Matrix {
	return &pb.Matrix{Origins: g.Origins, Destinations: g.Destinations, Values: values}
}

// Distances returns the straight-line distance of each cell, and NaN where a zone has no location.
func (g *Grid) Distances(field string, locations []*pb.Location) ([]float64, error) {
	ids := make([]string, len(locations))
	for i, location := range locations {
		ids[i] = location.GetZone()
	}
	places, err := g.locate(field, ids)
	if err != nil {
		return nil, err
	}
	distances := filled(g.Cells(), math.NaN())
	var destinations []int
	for j, to := range places {
		if to.col >= 0 {
			destinations = append(destinations, j)
		}
	}
	for i, from := range places {
		if from.row < 0 {
			continue
		}
		for _, j := range destinations {
			a, b := locations[i], locations[j]
			distances[from.row*len(g.Destinations)+places[j].col] = math.Hypot(a.GetX()-b.GetX(), a.GetY()-b.GetY())
		}
	}
	return distances, nil
}

// locate finds the place of each id.
func (g *Grid) locate(field string, ids []string) ([]place, error) {
	places := make([]place, len(ids))
	seen := make(map[string]bool, len(ids))
	var unknown []string
	for i, id := range ids {
		if seen[id] {
			return nil, fault.New(fault.Duplicate, field, "zone %.80q is listed twice; keep one", id)
		}
		seen[id] = true
		p, ok := g.places[id]
		if !ok {
			unknown = append(unknown, id)
		}
		places[i] = p
	}
	if len(unknown) > 0 {
		return nil, fault.New(fault.UnknownZone, field,
			"`%s` does not list %s: %s; spell each id the same way in both, or add the zone there",
			g.source, wording.Count(len(unknown), "zone"), wording.List(unknown))
	}
	return places, nil
}

func filled(n int, value float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = value
	}
	return values
}
