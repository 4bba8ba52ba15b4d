package input

import (
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// StationList is the stations of a file, and their positions if the file has those.
type StationList struct {
	IDs       []string
	Locations []*pb.Location
}

// Stations reads the column station, and perhaps x and y, or longitude and latitude.
func Stations(r *tabular.Reader, path string) (StationList, error) {
	s, err := r.Load(path, zonal.PositionColumns(stationColumn)...)
	if err != nil {
		return StationList{}, err
	}
	locations, err := zonal.Positions(s)
	return StationList{s.Text[0], locations}, err
}
