package container

import (
	"encoding/json"
	"math"
)

type geometry struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geometry
}

type (
	position [2]float64
	// A polygon is its outer ring, and then its holes.
	polygon [][]position
)

// A mass sums weighted positions.
type mass struct{ weight, x, y float64 }

func (m *mass) add(weight float64, at position) {
	m.weight += weight
	m.x += weight * at[0]
	m.y += weight * at[1]
}

// centre is that of a geometry's area, or else of its points. It is false if it has neither.
func (g geometry) centre() (position, bool) {
	var areas, points mass
	g.weigh(&areas, &points)
	if areas.weight > 0 {
		points = areas
	}
	return position{points.x / points.weight, points.y / points.weight}, points.weight > 0
}

func (g geometry) weigh(areas, points *mass) {
	var polygons []polygon
	var positions []position
	nested := "[" + string(g.Coordinates) + "]"
	// Coordinates of the wrong shape give no position, which the reader reports by its row.
	switch g.Type {
	case "Point", "":
		_ = json.Unmarshal([]byte(nested), &positions)
	case "MultiPoint":
		_ = json.Unmarshal(g.Coordinates, &positions)
	case "Polygon":
		_ = json.Unmarshal([]byte(nested), &polygons)
	case "MultiPolygon":
		_ = json.Unmarshal(g.Coordinates, &polygons)
	}
	for _, at := range positions {
		if len(g.Coordinates) > len("null") {
			points.add(1, at)
		}
	}
	for _, rings := range polygons {
		for k, ring := range rings {
			if area, at := ringArea(ring); area > 0 && k == 0 {
				areas.add(area, at)
			} else if area > 0 {
				areas.add(-area, at)
			}
		}
	}
	for _, part := range g.Geometries {
		part.weigh(areas, points)
	}
}

// ringArea sums the triangles that fan out from a ring's first corner, whichever way it winds.
func ringArea(ring []position) (area float64, centre position) {
	var m mass
	for k := 2; k < len(ring); k++ {
		a, b, c := ring[0], ring[k-1], ring[k]
		m.add(((b[0]-a[0])*(c[1]-a[1])-(c[0]-a[0])*(b[1]-a[1]))/2,
			position{(a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3})
	}
	return math.Abs(m.weight), position{m.x / m.weight, m.y / m.weight}
}
