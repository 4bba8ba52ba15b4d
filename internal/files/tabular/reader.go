// Package formats reads users' files into the messages of the contract.
//
// Every container but OMX is first turned into delimited text, so one set of rules finds headers,
// numbers and totals in them all.
package formats

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
)

// Reader reads the files of one run, and keeps an account of them.
type Reader struct {
	Options
	// Input names the file being read, for the options that apply to one file.
	Input string
	// Digests holds the SHA-256 of each file read, by path.
	Digests map[string]string
	// Notices lists every guess and repair.
	Notices []string

	// used marks the options that some file has had a use for.
	used   map[option]bool
	places spellings
}

func (r *Reader) notice(path, format string, args ...any) {
	if notice := path + ": " + fmt.Sprintf(format, args...); !slices.Contains(r.Notices, notice) {
		r.Notices = append(r.Notices, notice)
	}
}

// Read returns a file's bytes, and notes its digest.
func (r *Reader) Read(path string) ([]byte, error) {
	if r.Digests == nil {
		r.Digests = map[string]string{}
	}
	data, err := os.ReadFile(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; check the path", path, failure.Err)
	}
	digest := sha256.Sum256(data)
	r.Digests[path] = hex.EncodeToString(digest[:])
	return data, err
}

// A file is read once, because it may be a pipe.
type file struct {
	path  string
	pages []page
	// omx is its content if it is an OMX file, which has no pages.
	omx []byte
}

// A page is a table as delimited text. Only a workbook has several, and names them.
type page struct {
	name, text string
	// typed means that its numbers were stored as such, and so have a decimal point.
	typed bool
	// tntp is the metadata of a file that was in that format.
	tntp string
}

func (r *Reader) open(path string) (*file, error) {
	data, err := r.Read(path)
	if err != nil {
		return nil, err
	}
	return r.recognise(path, data)
}

// load reads the given columns of a file.
func (r *Reader) load(path string, columns ...column) (*sheet, error) {
	f, err := r.open(path)
	if err != nil {
		return nil, err
	}
	return r.parse(f, columns...)
}

func (r *Reader) parse(f *file, columns ...column) (*sheet, error) {
	if f.omx != nil {
		return nil, fmt.Errorf("%s: an OMX file holds matrices, and this input is a list with the columns %s; give it as CSV", f.path, required(columns))
	}
	s, err := r.choose(f, columns)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{s.split, s.parseNumbers, s.dropTotals, s.check} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.matchPlaces()
	return s, nil
}
