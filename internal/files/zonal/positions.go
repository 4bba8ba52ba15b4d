package zonal

import (
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a file of positions, after its ids.
const (
	positionX = iota + 1
	positionY
	positionLongitude
	positionLatitude
	positionNode
	positionSystem
)

// PositionColumns lists the columns of a file of places, which have the given ids.
func PositionColumns(id tabular.Column) []tabular.Column {
	degrees := func(most float64) *tabular.NumberRule {
		return &tabular.NumberRule{
			Low:  -most,
			High: most,
			Cure: "it must be in degrees; for a projection's coordinates, name the columns x and y",
		}
	}
	return []tabular.Column{
		id,
		positionX:         tabular.Optional(tabular.Numbers(tabular.Reals, "x", "x_coord", "easting")),
		positionY:         tabular.Positional(tabular.Optional(tabular.Numbers(tabular.Reals, "y", "y_coord", "northing"))),
		positionLongitude: tabular.Optional(tabular.Numbers(degrees(360), "longitude", "lon", "long", "lng", "stop_lon")),
		positionLatitude:  tabular.Optional(tabular.Numbers(degrees(90), "latitude", "lat", "stop_lat")),
		positionNode:      tabular.Optional(tabular.IDs("node_id", "node")),
		positionSystem:    tabular.Optional(tabular.IDs(systemNames...)),
	}
}

// Locations reads the column zone, with x and y or else longitude and latitude. It also reads the nodes of GMNS.
func Locations(r *tabular.Reader, path string) ([]*pb.Location, error) {
	earlier := r.Known(tabular.PlaceIDs)
	s, err := r.Load(path, PositionColumns(tabular.Lenient(zoneColumn))...)
	if err != nil {
		return nil, err
	}
	if s.Has(positionNode) {
		keepZones(s, earlier)
	}
	if err := s.Require(0); err != nil {
		return nil, err
	}
	locations, projected, err := positionsOf(s)
	if err == nil && locations == nil {
		return nil, s.NoColumn("x")
	} else if err == nil && projected {
		r.Notice(s.Path, "longitude and latitude were projected, so distances are in km")
	}
	return locations, err
}

// keepZones reduces a list of nodes to the zones that earlier files have. A zone that no node claims
// is the node of its id.
func keepZones(s *tabular.Sheet, earlier tabular.Spellings) {
	nodes, claimed := len(s.Lines), map[string]bool{}
	for _, zone := range s.Text[0] {
		claimed[tabular.Loose(zone)] = true
	}
	for row, node := range s.Text[positionNode] {
		if zone := earlier[tabular.Loose(node)]; zone != nil && !claimed[tabular.Loose(node)] {
			s.Text[0][row] = zone[0]
		}
	}
	KeepCentroids(s, 0, positionNode)
	if named := func(zone string) bool { return earlier[tabular.Loose(zone)] != nil }; slices.ContainsFunc(s.Text[0],
		named) {
		s.Keep(func(row int) bool { return named(s.Text[0][row]) })
	}
	if len(s.Lines) < nodes {
		s.Reader.Notice(s.Path, "it lists %s, of which only the %s that stand for zones were read",
			wording.Count(nodes, "node"), wording.Number(len(s.Lines)))
	}
}

// KeepCentroids keeps one node of each zone: the one that shares its id, or else its first.
func KeepCentroids(s *tabular.Sheet, zone, node int) {
	centroids, fillers := map[string]int{"": -1}, tabular.TallyOf(s.Text[zone]).Fillers()
	for row, id := range s.Text[zone] {
		if _, seen := centroids[id]; fillers[id] && id != s.Text[node][row] {
			s.Text[zone][row] = ""
		} else if !seen || (id != "" && id == s.Text[node][row]) {
			centroids[id] = row
		}
	}
	s.Keep(func(row int) bool { return centroids[s.Text[zone][row]] == row })
}

// Positions reads a sheet of PositionColumns. It is nil if there are none.
func Positions(s *tabular.Sheet) ([]*pb.Location, error) {
	locations, _, err := positionsOf(s)
	return locations, err
}

func positionsOf(s *tabular.Sheet) (locations []*pb.Location, projected bool, err error) {
	x := positionX
	if !s.Has(positionX) {
		x = positionLongitude
	}
	for row := 0; row < len(s.Lines) && (row > 0 || s.Has(x)); row++ {
		for _, c := range [...]int{x, x + 1} {
			if err := s.CheckNumber(c, row); err != nil {
				return nil, false, err
			}
		}
		locations = append(locations, &pb.Location{Zone: s.Text[0][row], X: s.Values[x][row], Y: s.Values[x+1][row]})
	}
	if locations != nil {
		noteStrays(s, locations)
		projected = x == positionLongitude || inDegrees(s, locations)
	}
	if projected {
		project(locations)
	}
	return locations, projected, s.UniqueIDs()
}

// project turns degrees into km, by the azimuthal equidistant projection about the places' centre.
// Within 1,000 km of it, distances are right to half a percent.
func project(locations []*pb.Location) {
	const earthRadius, radians = 6371.0, math.Pi / 180
	var east, front, latitude float64
	for _, l := range locations {
		east += math.Sin(l.GetX() * radians)
		front += math.Cos(l.GetX() * radians)
		latitude += l.GetY() * radians / float64(len(locations))
	}
	sinCentre, cosCentre := math.Sincos(latitude)
	for _, l := range locations {
		sinLon, cosLon := math.Sincos(l.GetX()*radians - math.Atan2(east, front))
		sinLat, cosLat := math.Sincos(l.GetY() * radians)
		x, y := cosLat*sinLon, cosCentre*sinLat-sinCentre*cosLat*cosLon
		arc := math.Atan2(math.Hypot(x, y), sinCentre*sinLat+cosCentre*cosLat*cosLon)
		sinBearing, cosBearing := math.Sincos(math.Atan2(x, y))
		l.X, l.Y = earthRadius*arc*sinBearing, earthRadius*arc*cosBearing
	}
}
