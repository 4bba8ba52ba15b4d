package formats

import (
	"fmt"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	zoneColumn   = places("zone", "zone_id", "zone_no", "zone_code", "taz", "id", "node", "node_id")
	originColumn = places("origin", "origin_zone", "origin_id", "origin_taz", "origin_stop", "origin_station", "o_zone_id", "o_zone", "o_taz",
		"from_zone", "from_id", "from_stop", "from_station", "orig_taz", "boarding_stop_id", "entry_station", "from", "orig", "o")
	destinationColumn = places("destination", "destination_zone", "destination_id", "destination_taz", "destination_stop", "destination_station", "d_zone_id", "d_zone", "d_taz",
		"to_zone", "to_id", "to_stop", "to_station", "dest_taz", "alighting_stop_id", "exit_station", "to", "dest", "d")
	tripsColumn = numbers(amounts, "trips", "count", "flow", "volume", "demand", "journeys", "passengers", "riders", "value", "total")
)

// loadZones reads a file with one row per zone. The zone is column 0.
func (r *Reader) loadZones(path string, columns ...column) (*sheet, error) {
	s, err := r.load(path, append([]column{zoneColumn}, columns...)...)
	if err != nil {
		return nil, err
	}
	return s, s.uniqueIDs()
}

// uniqueIDs refuses a repeat in the first column.
func (s *sheet) uniqueIDs() error {
	id := func(row int) string { return s.text[0][row] }
	return unique(s, id, func(row int) string { return fmt.Sprintf("%s %.80q", s.columns[0].names[0], id(row)) })
}

// Margins reads the columns zone, origins and destinations.
func (r *Reader) Margins(path string) (margins []*pb.Margin, err error) {
	s, err := r.loadZones(path, numbers(amounts, "origins", "productions", "production", "departures", "trips_out", "origin_total"), numbers(amounts, "destinations", "attractions", "attraction", "arrivals", "trips_in", "destination_total"))
	if err != nil {
		return nil, err
	}
	for row := range s.lines {
		margins = append(margins, &pb.Margin{Zone: s.text[0][row], Origins: s.values[1][row], Destinations: s.values[2][row]})
	}
	return margins, nil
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
