package zonal

import (
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Trips reads the columns origin, destination and trips. A list of journeys needs no trips, and is counted.
func Trips(r *tabular.Reader, path string) (*pb.Matrix, error) {
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	if r.HasColumns(f, journeyColumns...) && !r.HasColumns(f, OriginColumn, DestinationColumn,
		tabular.OrSquare(TripsColumn)) {
		return countJourneys(r, f)
	}
	return matrixOf(r, f, TripsColumn)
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
			names = namesOf(o.Matrices)
			return nil
		})
		return names, err
	}
	s, err := r.Parse(f, OriginColumn, DestinationColumn)
	if err != nil {
		return nil, fmt.Errorf("%w; a square matrix needs its name in --terms", err)
	}
	for _, e := range s.Extras() {
		if name := heading.Canonical(e.Heading); name != "" {
			names = append(names, name)
		}
	}
	if names == nil {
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
	m, err := listedMatrix(s)
	if err != nil && s.AddUp([]int{0, 1}, 2) {
		m, err = listedMatrix(s)
	}
	if err != nil {
		return nil, err
	}
	return compact(m), nil
}

// listedMatrix leaves out the pairs whose value is absent, which only a lenient column has.
func listedMatrix(s *tabular.Sheet) (*pb.Matrix, error) {
	b := NewMatrixBuilder()
	for row := range s.Lines {
		b.Add(s, row, s.Values[2][row])
	}
	m := b.Matrix
	key := func(row int) uint64 { return uint64(m.GetRows()[row])<<32 | uint64(m.GetColumns()[row]) }
	if err := tabular.Unique(s, key, PairNames(s)); err != nil {
		return nil, err
	}
	kept := 0
	for row, cell := range s.Text[2] {
		if tabular.IsAbsent(cell) {
			continue
		} else if err := s.CheckNumber(2, row); err != nil {
			return nil, err
		}
		m.Rows[kept], m.Columns[kept], m.Values[kept] = m.GetRows()[row], m.GetColumns()[row], m.GetValues()[row]
		kept++
	}
	if kept < len(s.Lines) {
		s.Reader.Notice(s.Path, "pairs that have no %s were taken as not listed: %s",
			s.Columns[2].Names[0], wording.Number(len(s.Lines)-kept))
	}
	m.Rows, m.Columns, m.Values = m.GetRows()[:kept], m.GetColumns()[:kept], m.GetValues()[:kept]
	return m, nil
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
