package zonal

import (
	"fmt"
	"maps"
	"slices"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Trips reads the columns origin, destination and trips. A list of people's journeys needs no trips, and is counted.
func Trips(r *tabular.Reader, path string) (*pb.Matrix, error) {
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	if !r.HasColumns(f, OriginColumn, DestinationColumn, TripsColumn) && r.HasColumns(f, journeyColumns...) {
		return countJourneys(r, f)
	}
	return matrixOf(r, f, TripsColumn)
}

var journeyColumns = []tabular.Column{OriginColumn, DestinationColumn, tabular.Lenient(RiderColumn)}

func countJourneys(r *tabular.Reader, f *container.File) (*pb.Matrix, error) {
	s, err := r.Parse(f, journeyColumns...)
	if err != nil {
		return nil, err
	}
	r.Notice(s.Path,
		"it lists riders and has no column of trips, so each row counts as one; "+
			"if it has one, name it with --columns trips=HEADING")
	b, places := NewMatrixBuilder(), map[[2]string]int{}
	for row := range s.Lines {
		pair := [2]string{s.Text[0][row], s.Text[1][row]}
		if _, seen := places[pair]; !seen {
			places[pair] = len(places)
			b.Add(s, row, 0)
		}
		b.Matrix.Values[places[pair]]++
	}
	return compact(b.Matrix), nil
}

// Covariates reads the columns origin, destination and those named, or all the others.
// An OMX file has a matrix for each.
func Covariates(r *tabular.Reader, path string, names []string) (covariates []*pb.PairCovariate, err error) {
	f, err := r.Open(path)
	if err == nil && names == nil {
		names, err = covariateNames(r, f)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		values, err := matrixOf(r, f, tabular.Numbers(tabular.Reals, name))
		if err != nil {
			return nil, err
		}
		covariates = append(covariates, &pb.PairCovariate{Name: name, Values: values})
	}
	return covariates, nil
}

func covariateNames(r *tabular.Reader, f *container.File) (names []string, err error) {
	if f.HDF5 != nil {
		err = f.WithOMX(func(o *container.OMX) error {
			names = slices.Sorted(maps.Keys(o.Matrices))
			return nil
		})
		return names, err
	}
	s, err := r.Parse(f, OriginColumn, DestinationColumn)
	if err != nil {
		return nil, fmt.Errorf("%w; a square matrix needs its name in --terms", err)
	} else if names = s.Unread(); len(names) == 0 {
		return nil, fmt.Errorf("%s: it has only origins and destinations; add a column for each covariate", f.Path)
	}
	return names, nil
}

// Matrix reads the columns origin and destination, with a value; or a square matrix, or OMX.
func Matrix(r *tabular.Reader, path string, value tabular.Column) (*pb.Matrix, error) {
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	return matrixOf(r, f, value)
}

func matrixOf(r *tabular.Reader, f *container.File, value tabular.Column) (*pb.Matrix, error) {
	if f.HDF5 != nil {
		return omxMatrix(r, f, value)
	}
	s, err := r.Parse(f, OriginColumn, DestinationColumn, tabular.OrSquare(value))
	if err != nil {
		return nil, err
	}
	b := NewMatrixBuilder()
	for row := range s.Lines {
		b.Add(s, row, s.Values[2][row])
	}
	m := b.Matrix
	key := func(row int) [2]uint32 { return [2]uint32{m.GetRows()[row], m.GetColumns()[row]} }
	if err := tabular.Unique(s, key, PairNames(s)); err != nil {
		return nil, err
	}
	return compact(m), nil
}

// PairNames names the rows of a sheet whose first columns are origin and destination.
func PairNames(s *tabular.Sheet) func(row int) string {
	return func(row int) string { return fmt.Sprintf("%.80q to %.80q", s.Text[0][row], s.Text[1][row]) }
}

// MatrixBuilder gathers rows into a sparse matrix.
type MatrixBuilder struct {
	Matrix                *pb.Matrix
	origins, destinations map[string]uint32
}

// NewMatrixBuilder returns an empty one.
func NewMatrixBuilder() *MatrixBuilder {
	return &MatrixBuilder{Matrix: new(pb.Matrix), origins: map[string]uint32{}, destinations: map[string]uint32{}}
}

// Add takes a row whose first columns are origin and destination.
func (b *MatrixBuilder) Add(s *tabular.Sheet, row int, value float64) {
	m := b.Matrix
	m.Rows = append(m.Rows, tabular.Intern(&m.Origins, b.origins, s.Text[0][row]))
	m.Columns = append(m.Columns, tabular.Intern(&m.Destinations, b.destinations, s.Text[1][row]))
	m.Values = append(m.Values, value)
}

// compact drops the indexes of a matrix that lists every pair.
func compact(m *pb.Matrix) *pb.Matrix {
	width := len(m.GetDestinations())
	if len(m.GetValues()) != len(m.GetOrigins())*width {
		return m
	}
	values := make([]float64, len(m.GetValues()))
	for k, value := range m.GetValues() {
		values[int(m.GetRows()[k])*width+int(m.GetColumns()[k])] = value
	}
	return &pb.Matrix{Origins: m.GetOrigins(), Destinations: m.GetDestinations(), Values: values}
}
