package zonal

import (
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// LoadZones reads a file with one row per zone. The zone is column 0.
func LoadZones(r *tabular.Reader, path string, columns ...tabular.Column) (*tabular.Sheet, error) {
	s, err := r.Load(path, append([]tabular.Column{zoneColumn}, columns...)...)
	if err != nil {
		return nil, err
	}
	amounts := make([]int, len(columns))
	for k := range amounts {
		amounts[k] = k + 1
	}
	s.AddUp([]int{0}, amounts...)
	return s, s.UniqueIDs()
}

// Margins reads the columns zone, origins and destinations.
func Margins(r *tabular.Reader, path string) (margins []*pb.Margin, err error) {
	s, err := LoadZones(r, path,
		tabular.Counts(tabular.Amounts, "origins", "productions", "production", "departures", "trips_out", "origin_total"),
		tabular.Positional(tabular.Counts(tabular.Amounts, "destinations", "attractions", "attraction", "arrivals",
			"trips_in", "destination_total")))
	if err != nil {
		return nil, err
	}
	for row := range s.Lines {
		margins = append(margins,
			&pb.Margin{Zone: s.Text[0][row], Origins: s.Values[1][row], Destinations: s.Values[2][row]})
	}
	return margins, nil
}
