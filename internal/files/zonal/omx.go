package formats

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// omx is an open OMX file: its matrices, and its lists of zone ids, by name.
type omx struct {
	reader           *Reader
	file             hdf5Question
	matrices, lookup map[string]dataset
}

// withOMX goes through a temporary file, since the library reads nothing else.
func (r *Reader) withOMX(f *file, body func(omx) error) error {
	copied, err := os.CreateTemp("", "odbayes-*.omx")
	if err == nil {
		defer os.Remove(copied.Name())
		_, err = copied.Write(f.omx)
		err = errors.Join(err, copied.Close())
	}
	if err != nil {
		return fmt.Errorf("%s: %w; set TMPDIR to a folder with room for a copy of it", f.path, err)
	}
	return r.guard(f.path, func() error {
		o := omx{reader: r, file: hdf5Question{Path: copied.Name(), Size: len(f.omx)}}
		found, err := o.file.ask()
		if err != nil {
			return err
		}
		o.matrices, o.lookup = members(found.Datasets, "data"), members(found.Datasets, "lookup")
		if len(o.matrices) == 0 {
			return adviceError("it is HDF5, but has no matrix under /data; export it as OMX")
		}
		return body(o)
	})
}

func members(datasets []dataset, name string) map[string]dataset {
	found := map[string]dataset{}
	for _, d := range datasets {
		if d.Group == name {
			found[d.Name] = d
		}
	}
	return found
}

func (o omx) names() []string { return slices.Sorted(maps.Keys(o.matrices)) }

// pick returns the dataset that the user named for a column, or that has its name, or the only one.
func (o omx) pick(among map[string]dataset, column, plural string) (dataset, error) {
	names := slices.Sorted(maps.Keys(among))
	key, heading := o.reader.mapping(column)
	if k := findHeading(names, heading); k >= 0 {
		o.reader.use("columns", key)
		return among[names[k]], nil
	}
	key, sheet := o.reader.sheet()
	if k := findHeading(names, sheet); k >= 0 {
		o.reader.use("sheet", key)
		return among[names[k]], nil
	}
	if k := findHeading(names, column); k >= 0 || len(names) == 1 {
		return among[names[max(k, 0)]], nil
	}
	return dataset{}, adviceError(fmt.Sprintf("it holds the %s %s; choose one with --columns %s=NAME", plural, strings.Join(names, ", "), column))
}

func (o omx) values(d dataset) (hdf5Answer, error) {
	if d.bytes() > float64(o.reader.limit()) {
		return hdf5Answer{}, errTooLarge
	}
	o.file.Wanted = d
	return o.file.ask()
}

// matrix reads one, with every pair. Cells that are NaN are still in it.
func (o omx) matrix(column string) (*pb.Matrix, error) {
	d, err := o.pick(o.matrices, column, "matrices")
	if err != nil {
		return nil, err
	}
	if len(d.Shape) != 2 {
		return nil, fmt.Errorf("%s has %s", d.Name, wording.Count(len(d.Shape), "dimension"))
	}
	read, err := o.values(d)
	if err != nil {
		return nil, err
	} else if len(read.Numbers) == 0 || len(read.Numbers) != d.Shape[0]*d.Shape[1] {
		return nil, fmt.Errorf("%s does not hold a number for each pair", d.Name)
	}
	m := &pb.Matrix{Values: read.Numbers}
	// Where it cannot unpack a chunk, the library may pass on the packed bytes. As numbers, a third of those are absurd.
	if slices.ContainsFunc(m.GetValues(), func(x float64) bool { x = math.Abs(x); return (x > 0 && x < 1e-200) || (x > 1e200 && x < 1e300) }) {
		return nil, fmt.Errorf("%s does not unpack", d.Name)
	}
	if m.Origins, err = o.ids(d.Shape[0], "origin"); err == nil {
		m.Destinations, err = o.ids(d.Shape[1], "destination")
	}
	return m, err
}

// ids are those of a lookup of the right length, or else count from 1.
func (o omx) ids(count int, side string) (ids []string, err error) {
	fitting := map[string]dataset{}
	for name, d := range o.lookup {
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
	if key, _ := o.reader.mapping(side); key == "" {
		side = "zone"
	}
	d, err := o.pick(fitting, side, "lists of zones")
	if err != nil {
		return nil, err
	}
	read, err := o.values(d)
	ids = read.Texts
	for _, x := range read.Numbers {
		ids = append(ids, plain(x))
	}
	for k, id := range ids {
		ids[k] = strings.TrimSpace(tidy(strings.ToValidUTF8(id, "?")))
	}
	if err == nil && len(slices.Compact(slices.Sorted(slices.Values(ids)))) != count {
		return nil, adviceError(fmt.Sprintf("its list of zones, %s, has an id twice; choose another with --columns zone=NAME", d.Name))
	}
	return ids, err
}

// omxMatrix holds a matrix to its column's rule, and leaves out the cells that are NaN.
func (r *Reader) omxMatrix(f *file, value column) (m *pb.Matrix, err error) {
	if err := r.withOMX(f, func(o omx) (err error) { m, err = o.matrix(value.names[0]); return err }); err != nil {
		return nil, err
	}
	r.places.match(r, f.path, m.GetOrigins(), m.GetDestinations())
	sparse, width := &pb.Matrix{Origins: m.GetOrigins(), Destinations: m.GetDestinations()}, len(m.GetDestinations())
	gaps := slices.ContainsFunc(m.GetValues(), math.IsNaN)
	for cell, x := range m.GetValues() {
		switch {
		case math.IsNaN(x):
		case !value.numbers.admits(x):
			return nil, fmt.Errorf("%s: %q to %q is %v; %s", f.path, m.GetOrigins()[cell/width], m.GetDestinations()[cell%width], x, value.numbers.cure)
		case gaps:
			sparse.Rows, sparse.Columns, sparse.Values = append(sparse.Rows, uint32(cell/width)), append(sparse.Columns, uint32(cell%width)), append(sparse.Values, x)
		}
	}
	if !gaps {
		return m, nil
	}
	r.notice(f.path, "pairs that are NaN were taken as not listed: %s", wording.Number(len(m.GetValues())-len(sparse.GetValues())))
	return sparse, nil
}
