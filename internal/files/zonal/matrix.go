package formats

import (
	"fmt"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// Trips reads the columns origin, destination and trips. A list of people's journeys needs no trips, and is counted.
func (r *Reader) Trips(path string) (*pb.Matrix, error) {
	f, err := r.open(path)
	if err != nil {
		return nil, err
	}
	if len(f.pages) == 1 && !r.newSheet(path, f.pages[0], []column{originColumn, destinationColumn, tripsColumn}).fits() &&
		r.newSheet(path, f.pages[0], journeyColumns).fits() {
		return r.countJourneys(f)
	}
	return r.matrixOf(f, tripsColumn)
}

var journeyColumns = []column{originColumn, destinationColumn, lenient(riderColumn)}

func (r *Reader) countJourneys(f *file) (*pb.Matrix, error) {
	s, err := r.parse(f, journeyColumns...)
	if err != nil {
		return nil, err
	}
	r.notice(s.path, "it lists riders and has no column of trips, so each row counts as one; if it has one, name it with --columns trips=HEADING")
	b, places := newMatrixBuilder(), map[[2]string]int{}
	for row := range s.lines {
		pair := [2]string{s.text[0][row], s.text[1][row]}
		if _, seen := places[pair]; !seen {
			places[pair] = len(places)
			b.add(s, row, 0)
		}
		b.matrix.Values[places[pair]]++
	}
	return compact(b.matrix), nil
}

// Proportions reads the columns origin, destination and proportion.
func (r *Reader) Proportions(path string) (*pb.Matrix, error) {
	return r.matrix(path, numbers(amounts, "proportion", "proportions", "share", "probability", "p", "weight", "trips", "value"))
}

// Covariates reads the columns origin, destination and those named, or all the others. An OMX file has a matrix for each.
func (r *Reader) Covariates(path string, names []string) (covariates []*pb.PairCovariate, err error) {
	f, err := r.open(path)
	if err == nil && names == nil {
		names, err = r.covariateNames(f)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		values, err := r.matrixOf(f, numbers(reals, name))
		if err != nil {
			return nil, err
		}
		covariates = append(covariates, &pb.PairCovariate{Name: name, Values: values})
	}
	return covariates, nil
}

func (r *Reader) covariateNames(f *file) (names []string, err error) {
	if f.omx != nil {
		err = r.withOMX(f, func(o omx) error { names = o.names(); return nil })
		return names, err
	}
	s, err := r.parse(f, originColumn, destinationColumn)
	if err != nil {
		return nil, fmt.Errorf("%w; a square matrix needs its name in --terms", err)
	} else if names = s.unread(); len(names) == 0 {
		return nil, fmt.Errorf("%s: it has only origins and destinations; add a column for each covariate", f.path)
	}
	return names, nil
}

// Pairs reads the columns origin and destination.
func (r *Reader) Pairs(path string) (pairs []*pb.ZonePair, err error) {
	s, err := r.load(path, originColumn, destinationColumn)
	if err != nil {
		return nil, err
	}
	for row := range s.lines {
		pairs = append(pairs, &pb.ZonePair{Origin: s.text[0][row], Destination: s.text[1][row]})
	}
	return pairs, nil
}

func (r *Reader) matrix(path string, value column) (*pb.Matrix, error) {
	f, err := r.open(path)
	if err != nil {
		return nil, err
	}
	return r.matrixOf(f, value)
}

func (r *Reader) matrixOf(f *file, value column) (*pb.Matrix, error) {
	if f.omx != nil {
		return r.omxMatrix(f, value)
	}
	s, err := r.parse(f, originColumn, destinationColumn, orSquare(value))
	if err != nil {
		return nil, err
	}
	b := newMatrixBuilder()
	for row := range s.lines {
		b.add(s, row, s.values[2][row])
	}
	m := b.matrix
	key := func(row int) [2]uint32 { return [2]uint32{m.GetRows()[row], m.GetColumns()[row]} }
	if err := unique(s, key, s.pair); err != nil {
		return nil, err
	}
	return compact(m), nil
}

// Sums reads the columns origin, destination, weight and label. Rows with one label make one sum.
func (r *Reader) Sums(path string) (sums []*pb.WeightedSum, err error) {
	s, err := r.load(path, originColumn, destinationColumn, numbers(reals, "weight", "share", "value"), ids("label", "name", "link", "screenline"))
	if err != nil {
		return nil, err
	}
	builders := map[string]*matrixBuilder{}
	for row := range s.lines {
		label := s.text[3][row]
		if builders[label] == nil {
			builders[label] = newMatrixBuilder()
			sums = append(sums, &pb.WeightedSum{Label: label, Weights: builders[label].matrix})
		}
		builders[label].add(s, row, s.values[2][row])
	}
	key := func(row int) [3]string { return [3]string{s.text[0][row], s.text[1][row], s.text[3][row]} }
	return sums, unique(s, key, s.pair)
}

// pair names a row whose first columns are origin and destination.
func (s *sheet) pair(row int) string {
	return fmt.Sprintf("%.80q to %.80q", s.text[0][row], s.text[1][row])
}

type matrixBuilder struct {
	matrix                *pb.Matrix
	origins, destinations map[string]uint32
}

func newMatrixBuilder() *matrixBuilder {
	return &matrixBuilder{matrix: new(pb.Matrix), origins: map[string]uint32{}, destinations: map[string]uint32{}}
}

// add takes a row whose first columns are origin and destination.
func (b *matrixBuilder) add(s *sheet, row int, value float64) {
	m := b.matrix
	m.Rows = append(m.Rows, intern(&m.Origins, b.origins, s.text[0][row]))
	m.Columns = append(m.Columns, intern(&m.Destinations, b.destinations, s.text[1][row]))
	m.Values = append(m.Values, value)
}

// intern returns an id's place in a list, adding it if it is new.
func intern(list *[]string, places map[string]uint32, id string) uint32 {
	place, ok := places[id]
	if !ok {
		place = uint32(len(*list))
		places[id], *list = place, append(*list, id)
	}
	return place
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
