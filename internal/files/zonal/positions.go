package formats

import (
	"maps"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a file of positions, after its ids.
const (
	positionX = iota + 1
	positionY
	positionLongitude
	positionLatitude
	positionNode
)

func positionColumns(id column) []column {
	degrees := func(most float64) *numberRule {
		return &numberRule{low: -most, high: most, cure: "it must be in degrees; for a projection's coordinates, name the columns x and y"}
	}
	return []column{
		id,
		positionX:         optional(numbers(reals, "x", "x_coord", "easting")),
		positionY:         optional(numbers(reals, "y", "y_coord", "northing")),
		positionLongitude: optional(numbers(degrees(360), "longitude", "lon", "long", "lng", "stop_lon")),
		positionLatitude:  optional(numbers(degrees(90), "latitude", "lat", "stop_lat")),
		positionNode:      optional(ids("node_id", "node")),
	}
}

// Locations reads the column zone, with x and y or else longitude and latitude. It also reads the nodes of GMNS.
func (r *Reader) Locations(path string) ([]*pb.Location, error) {
	earlier := maps.Clone(r.places)
	s, err := r.load(path, positionColumns(lenient(zoneColumn))...)
	if err != nil {
		return nil, err
	}
	if s.has(positionNode) {
		s.keepZones(earlier)
	}
	if err := s.require(0); err != nil {
		return nil, err
	}
	locations, err := s.locations()
	if err == nil && locations == nil {
		return nil, s.noColumn("x")
	} else if err == nil && !s.has(positionX) {
		r.notice(s.path, "longitude and latitude were projected, so distances are in km")
	}
	return locations, err
}

// keepZones reduces a list of nodes to the zones that earlier files have. A zone that no node claims
// is the node of its id.
func (s *sheet) keepZones(earlier spellings) {
	nodes, claimed := len(s.lines), map[string]bool{}
	for _, zone := range s.text[0] {
		claimed[loose(zone)] = true
	}
	for row, node := range s.text[positionNode] {
		if zone := earlier[loose(node)]; zone != nil && !claimed[loose(node)] {
			s.text[0][row] = zone[0]
		}
	}
	s.keepCentroids(0, positionNode)
	if named := func(zone string) bool { return earlier[loose(zone)] != nil }; slices.ContainsFunc(s.text[0], named) {
		s.keep(func(row int) bool { return named(s.text[0][row]) })
	}
	if len(s.lines) < nodes {
		s.reader.notice(s.path, "it lists %s, of which only the %s that stand for zones were read", wording.Count(nodes, "node"), wording.Number(len(s.lines)))
	}
}

// keepCentroids keeps one node of each zone: the one that shares its id, or else its first.
func (s *sheet) keepCentroids(zone, node int) {
	centroids := map[string]int{"": -1}
	for row, id := range s.text[zone] {
		if _, seen := centroids[id]; !seen || (id != "" && id == s.text[node][row]) {
			centroids[id] = row
		}
	}
	s.keep(func(row int) bool { return centroids[s.text[zone][row]] == row })
}

// Stations is a list of them, and their positions if the file has those.
type Stations struct {
	IDs       []string
	Locations []*pb.Location
}

// Stations reads the column station, and perhaps x and y, or longitude and latitude.
func (r *Reader) Stations(path string) (Stations, error) {
	s, err := r.load(path, positionColumns(stationColumn)...)
	if err != nil {
		return Stations{}, err
	}
	locations, err := s.locations()
	return Stations{s.text[0], locations}, err
}

// locations is nil if there are no positions.
func (s *sheet) locations() (locations []*pb.Location, err error) {
	x := positionX
	if !s.has(positionX) {
		x = positionLongitude
	}
	for row := 0; row < len(s.lines) && (row > 0 || s.has(x)); row++ {
		for _, c := range [...]int{x, x + 1} {
			if err := s.checkNumber(c, row); err != nil {
				return nil, err
			}
		}
		locations = append(locations, &pb.Location{Zone: s.text[0][row], X: s.values[x][row], Y: s.values[x+1][row]})
	}
	if x == positionLongitude {
		project(locations)
	}
	return locations, s.uniqueIDs()
}

// project turns degrees into km, by the azimuthal equidistant projection about the places' centre.
// Within 1,000 km of it, distances are right to half a percent.
func project(locations []*pb.Location) {
	const earthRadius, radians = 6371.0, math.Pi / 180
	var east, front, latitude float64
	for _, l := range locations {
		east, front, latitude = east+math.Sin(l.GetX()*radians), front+math.Cos(l.GetX()*radians), latitude+l.GetY()*radians/float64(len(locations))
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
