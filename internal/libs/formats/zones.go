package formats

import (
	"fmt"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	zoneColumn        = ids("zone", "zone_id", "taz", "id")
	originColumn      = ids("origin", "origin_zone", "origin_id", "o_zone_id", "from_zone", "orig_taz", "from", "o")
	destinationColumn = ids("destination", "destination_zone", "destination_id", "d_zone_id", "to_zone", "dest_taz", "to", "d", "dest")
	tripsColumn       = numbers(amounts, "trips", "count", "flow", "volume", "demand", "value", "total")
)

// loadZones reads a file with one row per zone. The zone is column 0.
func (r *Reader) loadZones(path string, columns ...column) (*sheet, error) {
	s, err := r.load(path, append([]column{zoneColumn}, columns...)...)
	if err != nil {
		return nil, err
	}
	zone := func(row int) string { return s.text[0][row] }
	return s, unique(s, zone, func(row int) string { return fmt.Sprintf("zone %.80q", zone(row)) })
}

// Margins reads the columns zone, origins and destinations.
func (r *Reader) Margins(path string) (margins []*pb.Margin, err error) {
	s, err := r.loadZones(path, numbers(amounts, "origins", "productions", "production"), numbers(amounts, "destinations", "attractions", "attraction"))
	if err != nil {
		return nil, err
	}
	for row := range s.lines {
		margins = append(margins, &pb.Margin{Zone: s.text[0][row], Origins: s.values[1][row], Destinations: s.values[2][row]})
	}
	return margins, nil
}

// Locations reads the columns zone, x and y.
func (r *Reader) Locations(path string) (locations []*pb.Location, err error) {
	s, err := r.loadZones(path, numbers(reals, "x", "x_coord", "easting"), numbers(reals, "y", "y_coord", "northing"))
	if err != nil {
		return nil, err
	}
	for row := range s.lines {
		locations = append(locations, &pb.Location{Zone: s.text[0][row], X: s.values[1][row], Y: s.values[2][row]})
	}
	return locations, nil
}

// SamplingRates reads the columns zone and rate.
func (r *Reader) SamplingRates(path string) (rates []*pb.SamplingRate, err error) {
	s, err := r.loadZones(path, numbers(amounts, "rate", "sampling_rate", "share"))
	if err != nil {
		return nil, err
	}
	for row := range s.lines {
		rates = append(rates, &pb.SamplingRate{Zone: s.text[0][row], Rate: s.values[1][row]})
	}
	return rates, nil
}

// TripLengths reads the columns lower, upper and trips.
func (r *Reader) TripLengths(path string) (bands []*pb.TripLengthCount, err error) {
	s, err := r.load(path, numbers(amounts, "lower", "min_cost", "cost_from", "from", "min"), numbers(distance, "upper", "max_cost", "cost_to", "to", "max"), tripsColumn)
	if err != nil {
		return nil, err
	}
	for row, line := range s.lines {
		band := &pb.TripLengthCount{Lower: s.values[0][row], Upper: s.values[1][row], Trips: s.values[2][row]}
		if band.GetUpper() <= band.GetLower() {
			return nil, s.errorAt(line, "the band from %v to %v is empty; its upper edge must be above its lower", band.GetLower(), band.GetUpper())
		}
		bands = append(bands, band)
	}
	return bands, nil
}
