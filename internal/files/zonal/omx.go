package zonal

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// omx reads an open OMX file under a reader's options.
type omx struct {
	*container.OMX
	reader *tabular.Reader
}

// pick returns the dataset that stands for a column.
func (o omx) pick(among map[string]container.Dataset, column, plural string) (container.Dataset, error) {
	names := slices.Sorted(maps.Keys(among))
	if k := o.reader.Pick(names, column); k >= 0 {
		return among[names[k]], nil
	}
	advice := fmt.Sprintf("it holds the %s %s; choose one with --columns %s=NAME",
		plural, strings.Join(names, ", "), column)
	return container.Dataset{}, container.AdviceError(advice)
}

// matrix reads one, with every pair. Cells that are NaN are still in it.
func (o omx) matrix(column string) (*pb.Matrix, error) {
	d, err := o.pick(o.Matrices, column, "matrices")
	if err != nil {
		return nil, err
	}
	if len(d.Shape) != 2 {
		return nil, fmt.Errorf("%s has %s", d.Name, wording.Count(len(d.Shape), "dimension"))
	}
	values, _, err := o.Read(d)
	if err != nil {
		return nil, err
	}
	if len(values) == 0 || len(values) != d.Shape[0]*d.Shape[1] {
		return nil, fmt.Errorf("%s does not hold a number for each pair", d.Name)
	}
	m := &pb.Matrix{Values: values}
	// Where it cannot unpack a chunk, the library may pass on the packed bytes. As numbers, a third of those are absurd.
	if slices.ContainsFunc(m.GetValues(), isAbsurd) {
		return nil, fmt.Errorf("%s does not unpack", d.Name)
	}
	if m.Origins, err = o.ids(d.Shape[0], "origin"); err == nil {
		m.Destinations, err = o.ids(d.Shape[1], "destination")
	}
	return m, err
}

// ids are those of a lookup of the right length, or else count from 1.
func (o omx) ids(count int, side string) (ids []string, err error) {
	fitting := map[string]container.Dataset{}
	for name, d := range o.Lookup {
		if slices.Equal(d.Shape, []int{count}) {
			fitting[name] = d
		}
	}
	if len(fitting) == 0 {
		for k := range count {
			ids = append(ids, strconv.Itoa(k+1))
		}
		return ids, nil
	}
	if !o.reader.IsMapped(side) {
		side = "zone"
	}
	d, err := o.pick(fitting, side, "lists of zones")
	if err != nil {
		return nil, err
	}
	numbered, ids, err := o.Read(d)
	for _, x := range numbered {
		ids = append(ids, container.Plain(x))
	}
	for k, id := range ids {
		ids[k] = strings.TrimSpace(container.Tidy(strings.ToValidUTF8(id, "?")))
	}
	if err == nil && len(slices.Compact(slices.Sorted(slices.Values(ids)))) != count {
		return nil, container.AdviceError(fmt.Sprintf(
			"its list of zones, %s, has an id twice; choose another with --columns zone=NAME", d.Name))
	}
	return ids, err
}

// omxMatrix holds a matrix to its column's rule, and leaves out the cells that are NaN.
func omxMatrix(r *tabular.Reader, f *container.File, value tabular.Column) (m *pb.Matrix, err error) {
	err = f.WithOMX(func(opened *container.OMX) (err error) {
		m, err = omx{opened, r}.matrix(value.Names[0])
		return err
	})
	if err != nil {
		return nil, err
	}
	r.MatchPlaces(f.Path, m.GetOrigins(), m.GetDestinations())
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
	r.Notice(f.Path, "pairs that are NaN were taken as not listed: %s",
		wording.Number(len(m.GetValues())-len(sparse.GetValues())))
	return sparse, nil
}

func isAbsurd(x float64) bool {
	size := math.Abs(x)
	return (size > 0 && size < 1e-200) || (size > 1e200 && size < 1e300)
}
