// Package formats reads users' files into the messages of the contract.
package formats

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Reader reads the files of one run, and keeps an account of them.
type Reader struct {
	// Decimal is '.' or ',' to state the decimal mark, or 0 to infer it from each file.
	Decimal byte
	// DateOrder is "dmy" or "mdy" to state how dates are written, or empty to infer it.
	DateOrder string
	// Digests holds the SHA-256 of each file read, by path.
	Digests map[string]string
	// Notices lists every guess and repair.
	Notices []string
}

func (r *Reader) notice(path, format string, args ...any) {
	r.Notices = append(r.Notices, path+": "+fmt.Sprintf(format, args...))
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

// load reads the given columns of a file.
func (r *Reader) load(path string, columns ...column) (*sheet, error) {
	data, err := r.Read(path)
	if err != nil {
		return nil, err
	}
	return r.parse(path, data, columns)
}

func (r *Reader) parse(path string, data []byte, columns []column) (*sheet, error) {
	text, err := r.decode(path, data)
	if err != nil {
		return nil, err
	}
	if isTNTP(text) {
		text = fromTNTP(text)
	}
	s := &sheet{path: path, columns: columns, reader: r}
	for _, step := range []func() error{func() error { return s.split(text) }, s.parseNumbers, s.dropTotals, s.check} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return s, nil
}
