// Package input reads the files that only the contingency family takes.
package input

import (
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Proportions reads the columns origin, destination and proportion.
func Proportions(r *tabular.Reader, path string) (*pb.Matrix, error) {
	return zonal.Matrix(r, path,
		tabular.Numbers(tabular.Amounts, "proportion", "proportions", "share", "probability", "p", "weight", "trips",
			"value"))
}

// Sums reads the columns origin, destination, weight and label. Rows with one label make one sum.
func Sums(r *tabular.Reader, path string) (sums []*pb.WeightedSum, err error) {
	s, err := r.Load(path, zonal.OriginColumn, zonal.DestinationColumn,
		tabular.Numbers(tabular.Reals, "weight", "share", "value"), tabular.IDs("label", "name", "link", "screenline"))
	if err != nil {
		return nil, err
	}
	builders := map[string]*zonal.MatrixBuilder{}
	for row := range s.Lines {
		label := s.Text[3][row]
		if builders[label] == nil {
			builders[label] = zonal.NewMatrixBuilder()
			sums = append(sums, &pb.WeightedSum{Label: label, Weights: builders[label].Matrix})
		}
		builders[label].Add(s, row, s.Values[2][row])
	}
	key := func(row int) [3]string { return [3]string{s.Text[0][row], s.Text[1][row], s.Text[3][row]} }
	return sums, tabular.Unique(s, key, zonal.PairNames(s))
}

// TripLengths reads the columns lower, upper and trips.
func TripLengths(r *tabular.Reader, path string) (bands []*pb.TripLengthCount, err error) {
	s, err := r.Load(path, tabular.Numbers(tabular.Amounts, "lower", "min_cost", "cost_from", "from", "min"),
		tabular.Numbers(tabular.UpperLimits, "upper", "max_cost", "cost_to", "to", "max"), zonal.TripsColumn)
	if err != nil {
		return nil, err
	}
	for row, line := range s.Lines {
		band := &pb.TripLengthCount{Lower: s.Values[0][row], Upper: s.Values[1][row], Trips: s.Values[2][row]}
		if band.GetUpper() <= band.GetLower() {
			return nil, s.ErrorAt(line, "the band from %v to %v is empty; its upper edge must be above its lower",
				band.GetLower(), band.GetUpper())
		}
		bands = append(bands, band)
	}
	return bands, nil
}
