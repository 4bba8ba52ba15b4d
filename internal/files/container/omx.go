package container

import (
	"errors"
	"fmt"
	"os"
)

// OMX is an open OMX file: its matrices, and its lists of zone ids, by name.
type OMX struct {
	Matrices, Lookup map[string]Dataset

	request hdf5Request
	limit   int64
}

// WithOMX names the file in any error of body's. It goes through a temporary file, since the library reads nothing
// else.
func (f *File) WithOMX(body func(*OMX) error) error {
	copied, err := os.CreateTemp("", "odbayes-*.omx")
	if err == nil {
		defer os.Remove(copied.Name())
		_, err = copied.Write(f.HDF5)
		err = errors.Join(err, copied.Close())
	}
	if err != nil {
		return fmt.Errorf("%s: %w; set TMPDIR to a folder with room for a copy of it", f.Path, err)
	}
	return f.decoder.guard(f.Path, func() error {
		o := &OMX{request: hdf5Request{Path: copied.Name(), Size: len(f.HDF5)}, limit: f.decoder.limit()}
		found, err := o.request.send()
		if err != nil {
			return err
		}
		o.Matrices, o.Lookup = members(found.Datasets, "data"), members(found.Datasets, "lookup")
		if len(o.Matrices) == 0 {
			return AdviceError("it is HDF5, but has no matrix under /data; export it as OMX")
		}
		return body(o)
	})
}

func members(datasets []Dataset, name string) map[string]Dataset {
	found := map[string]Dataset{}
	for _, d := range datasets {
		if d.Group == name {
			found[d.Name] = d
		}
	}
	return found
}

// Read returns a dataset's numbers, or else its texts.
func (o *OMX) Read(d Dataset) (numbers []float64, texts []string, err error) {
	if d.bytes() > float64(o.limit) {
		return nil, nil, errTooLarge
	}
	request := o.request
	request.Wanted = d
	response, err := request.send()
	return response.Numbers, response.Texts, err
}
