package zonal

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/hdf5"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// omx reads an open OMX file under a reader's options.
type omx struct {
	*container.OMX
	reader *tabular.Reader
	path   string
}

func namesOf(datasets []hdf5.Dataset) (names []string) {
	for _, d := range datasets {
		names = append(names, d.Name)
	}
	return names
}

// pick returns the place of the name that stands for a column.
func (o omx) pick(names []string, column, plural string) (int, error) {
	if k := o.reader.Pick(names, column); k >= 0 {
		return k, nil
	}
	return 0, container.AdviceError(fmt.Sprintf("it holds the %s %s; choose one with --columns %s=NAME",
		plural, strings.Join(names, ", "), column))
}

// matrix reads one, with every pair. A cell that has no value is NaN.
func (o omx) matrix(value tabular.Column) (*pb.Matrix, error) {
	k, err := o.pick(namesOf(o.Matrices), value.Names[0], "matrices")
	if err != nil {
		return nil, err
	}
	d := o.Matrices[k]
	if len(d.Shape) != 2 || slices.Min(d.Shape) == 0 {
		return nil, fmt.Errorf("%s has the shape %v", d.Name, d.Shape)
	}
	m := new(pb.Matrix)
	if m.Values, err = valuesOf(d); err != nil {
		return nil, err
	}
	if m.Origins, err = o.ids(d, 0, "origin"); err == nil {
		m.Destinations, err = o.ids(d, 1, "destination")
	}
	o.reader.AddAccount(func() tabular.Account {
		return tabular.Account{
			Path: o.path, Rows: d.Shape[0], Unused: slices.Delete(namesOf(o.Matrices), k, k+1),
			Columns: []tabular.ColumnAccount{
				{Name: "origin", Content: tabular.DescribeIDs(m.GetOrigins())},
				{Name: "destination", Content: tabular.DescribeIDs(m.GetDestinations())},
				{Name: value.Names[0], Heading: d.Name, Content: value.Describe(m.GetValues())},
			},
		}
	})
	return m, err
}

// valuesOf makes NaN of the cells that hold the matrix's attribute NA, in either precision.
func valuesOf(d hdf5.Dataset) ([]float64, error) {
	values, err := d.Numbers()
	if err != nil {
		return nil, err
	}
	text, err := d.Attribute("NA")
	if none, notNumber := strconv.ParseFloat(text, 64); notNumber == nil {
		for k, x := range values {
			if x == none || x == float64(float32(none)) {
				values[k] = math.NaN()
			}
		}
	}
	return values, err
}

// ids are those of a lookup that has one for each zone along a side, or else count from 1.
func (o omx) ids(matrix hdf5.Dataset, side int, column string) ([]string, error) {
	count := matrix.Shape[side]
	if !o.reader.IsMapped(column) {
		column = "zone"
	}
	var names, groupings, misfits []string
	var lists [][]string
	for _, d := range o.Lookups {
		if length := lengthOf(d); length != count {
			if !slices.Contains(matrix.Shape, length) {
				misfits = append(misfits, d.Name)
			}
			continue
		}
		ids, err := readIDs(d)
		if err != nil {
			return nil, container.AdviceError(fmt.Sprintf(
				"its list of zones, %s, cannot be read (%v); export it as numbers or text", d.Name, err))
		}
		if len(slices.Compact(slices.Sorted(slices.Values(ids)))) < count {
			groupings = append(groupings, d.Name)
		} else {
			names = append(names, d.Name)
			lists = append(lists, ids)
		}
	}
	switch {
	case names != nil:
		k, err := o.pick(names, column, "lists of zones")
		return lists[k], err
	case misfits != nil:
		return nil, container.AdviceError(fmt.Sprintf(
			"its list of zones, %s, does not have one id for each of its %d zones; export it again", misfits[0], count))
	case groupings != nil:
		o.reader.Notice(o.path, "the lookup %s repeats its values, as districts do, so the zones were counted from 1",
			wording.List(groupings))
	}
	ids := make([]string, count)
	for k := range ids {
		ids[k] = strconv.Itoa(k + 1)
	}
	return ids, nil
}

// lengthOf takes a row or a column as a list. It is −1 for any other shape.
func lengthOf(d hdf5.Dataset) int {
	sides := slices.DeleteFunc(slices.Clone(d.Shape), func(n int) bool { return n == 1 })
	if len(sides) > 1 {
		return -1
	}
	return append(sides, 1)[0]
}

func readIDs(d hdf5.Dataset) ([]string, error) {
	ids, err := d.Texts()
	for k, id := range ids {
		ids[k] = strings.TrimSpace(container.Tidy(strings.ToValidUTF8(id, "?")))
	}
	return ids, err
}

// omxMatrix holds a matrix to its column's rule, and leaves out the cells that have no value.
func omxMatrix(r *tabular.Reader, f *container.File, value tabular.Column) (m *pb.Matrix, err error) {
	err = f.WithOMX(func(opened *container.OMX) (err error) {
		m, err = omx{opened, r, f.Path}.matrix(value)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.Match(tabular.PlaceIDs, f.Path, m.GetOrigins(), m.GetDestinations())
	sparse := &pb.Matrix{Origins: m.GetOrigins(), Destinations: m.GetDestinations()}
	width := len(m.GetDestinations())
	gaps := slices.ContainsFunc(m.GetValues(), math.IsNaN)
	for cell, x := range m.GetValues() {
		switch {
		case math.IsNaN(x):
		case !value.Numbers.Admits(x):
			return nil, fmt.Errorf("%s: %q to %q is %v; %s",
				f.Path, m.GetOrigins()[cell/width], m.GetDestinations()[cell%width], x, value.Numbers.Cure)
		case gaps:
			sparse.Rows = append(sparse.Rows, uint32(cell/width))
			sparse.Columns = append(sparse.Columns, uint32(cell%width))
			sparse.Values = append(sparse.Values, x)
		}
	}
	if !gaps {
		return m, nil
	}
	r.Notice(f.Path, "pairs that are NaN, or the matrix's own NA, were taken as not listed: %s",
		wording.Number(len(m.GetValues())-len(sparse.GetValues())))
	return sparse, nil
}
