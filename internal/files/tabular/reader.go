// Package tabular reads named columns from users' files. One set of rules finds headers, numbers and totals,
// whatever the container, and keeps an account of every guess.
package tabular

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/odbayes/odbayes/internal/files/container"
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
	// Describe keeps what Accounts needs.
	Describe bool

	// used marks the options that some file has had a use for.
	used      map[option]bool
	spellings map[Kind]Spellings
	described []func() Account
}

// Notice reports a guess or a repair, once.
func (r *Reader) Notice(path, format string, args ...any) {
	if notice := path + ": " + fmt.Sprintf(format, args...); !slices.Contains(r.Notices, notice) {
		r.Notices = append(r.Notices, notice)
	}
}

// Read returns a file's bytes, and notes its digest.
func (r *Reader) Read(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; check the path", path, failure.Err)
	}
	digest := sha256.Sum256(data)
	r.noteDigest(path, hex.EncodeToString(digest[:]))
	return data, err
}

func (r *Reader) noteDigest(path, digest string) {
	if r.Digests == nil {
		r.Digests = map[string]string{}
	}
	r.Digests[path] = digest
}

// Open finds what kind of file it is.
func (r *Reader) Open(path string) (*container.File, error) {
	data, err := r.Read(path)
	if err != nil {
		return nil, err
	}
	return r.Decode(path, data)
}

func (r *Reader) decoder() container.Decoder {
	return container.Decoder{Encoding: r.Encoding, UnpackedMiB: r.UnpackedMiB}
}

// Decode is like Open, for content that has been read.
func (r *Reader) Decode(path string, data []byte) (*container.File, error) {
	f, err := r.decoder().Decode(path, data)
	if err != nil {
		return nil, err
	}
	for _, notice := range f.Notices {
		r.Notice(path, "%s", notice)
	}
	return f, nil
}

// Load reads the given columns of a file.
func (r *Reader) Load(path string, columns ...Column) (*Sheet, error) {
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	return r.Parse(f, columns...)
}

// Parse reads the given columns of an open file.
func (r *Reader) Parse(f *container.File, columns ...Column) (*Sheet, error) {
	if f.HDF5 != nil {
		return nil, fmt.Errorf(
			"%s: an OMX file holds matrices, and this input is a list with the columns %s; give it as CSV",
			f.Path, required(columns))
	}
	s, err := r.choose(f, columns)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{s.split, s.parseNumbers, s.dropTotals, s.checkPersonal, s.check} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.matchIDs()
	r.AddAccount(s.account)
	return s, nil
}

// HasColumns reports whether a page of a file has those columns.
func (r *Reader) HasColumns(f *container.File, columns ...Column) bool {
	return slices.ContainsFunc(f.Pages, func(p container.Page) bool { return r.newSheet(f.Path, p, columns).fits() })
}
