package container

import (
	"github.com/odbayes/odbayes/internal/files/hdf5"
)

// OMX is an open OMX file: its matrices, and its lists by zone.
type OMX struct{ Matrices, Lookups []hdf5.Dataset }

// WithOMX names the file in any error of body's.
func (f *File) WithOMX(body func(*OMX) error) error {
	return f.decoder.guard(f.Path, func() error {
		file, err := hdf5.Open(f.HDF5, f.decoder.limit())
		if err != nil {
			return err
		}
		o := new(OMX)
		if o.Matrices, err = file.Datasets("data"); err != nil {
			return err
		}
		if o.Lookups, err = file.Datasets("lookup"); err != nil {
			return err
		}
		if len(o.Matrices) == 0 {
			return AdviceError("it is HDF5, but has no matrix under /data; export it as OMX")
		}
		return body(o)
	})
}
