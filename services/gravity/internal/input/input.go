// Package input reads the files that only the gravity family takes.
package input

import (
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Pairs reads the columns origin and destination.
func Pairs(r *tabular.Reader, path string) (pairs []*pb.ZonePair, err error) {
	s, err := r.Load(path, zonal.OriginColumn, zonal.DestinationColumn)
	if err != nil {
		return nil, err
	}
	for row := range s.Lines {
		pairs = append(pairs, &pb.ZonePair{Origin: s.Text[0][row], Destination: s.Text[1][row]})
	}
	return pairs, nil
}

// SamplingRates reads the columns zone and rate.
func SamplingRates(r *tabular.Reader, path string) (rates []*pb.SamplingRate, err error) {
	s, err := zonal.LoadZones(r, path, tabular.Numbers(tabular.Amounts, "rate", "sampling_rate", "share"))
	if err != nil {
		return nil, err
	}
	for row := range s.Lines {
		rates = append(rates, &pb.SamplingRate{Zone: s.Text[0][row], Rate: s.Values[1][row]})
	}
	return rates, nil
}
