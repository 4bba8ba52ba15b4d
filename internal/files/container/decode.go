// Package container opens users' files, whatever they are packed in.
// Every kind but OMX comes out as pages of delimited text.
package container

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/hdf5"
)

// DefaultUnpackedMiB is the default of Decoder.UnpackedMiB.
const DefaultUnpackedMiB = 1024

// A Decoder holds the settings for opening files.
type Decoder struct {
	// Encoding names that of text that is neither UTF-8 nor UTF-16.
	Encoding string
	// UnpackedMiB is the most that a compressed file may expand to.
	UnpackedMiB int64
}

// A File is read once, because it may be a pipe.
type File struct {
	Path  string
	Pages []Page
	// HDF5 is its content if it is an OMX file, which has no pages.
	HDF5 []byte
	// Notices lists what was guessed in opening it.
	Notices []string

	decoder Decoder
}

var errTooLarge = errors.New("it expands past the limit")

// limit is the most bytes that a file may expand to.
func (d Decoder) limit() int64 { return min(cmp.Or(d.UnpackedMiB, DefaultUnpackedMiB), 1<<40) << 20 }

func (d Decoder) tooLarge() error {
	return fmt.Errorf("%w of %s MiB; if you trust it, raise --max-unpacked-mib",
		errTooLarge, wording.Number(d.limit()>>20))
}

// CheckSize refuses a member of an archive that would expand past the limit.
func (d Decoder) CheckSize(size int64) error {
	if size < 0 || size > d.limit() {
		return d.tooLarge()
	}
	return nil
}

func starts(data []byte, magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }

// Decode goes by a file's content, never its name.
func (d Decoder) Decode(path string, data []byte) (f *File, err error) {
	f = &File{Path: path, decoder: d}
	err = d.guard(path, func() error {
		if data, err = d.unpack(data); err != nil {
			return err
		}
		switch {
		case starts(data, zipMagic):
			f.Pages, err = d.workbook(data)
		case starts(data, "PAR1") && bytes.IndexByte(data, 0) >= 0:
			f.Pages, err = d.parquet(data)
		case starts(data, hdf5.Magic):
			f.HDF5 = data
		case starts(data, "\xd0\xcf\x11\xe0"):
			err = AdviceError("it is an old or encrypted Excel file; save it as .xlsx without a password, or as CSV")
		default:
			f.Pages, err = d.text(f, data)
		}
		return err
	})
	return f, err
}

// An AdviceError already says what to do.
type AdviceError string

func (e AdviceError) Error() string { return string(e) }

// guard names the file in a decoder's error. Some decoders panic on a damaged file.
func (d Decoder) guard(path string, decode func() error) error {
	err := fault.Guard(decode)()
	if _, advised := errors.AsType[AdviceError](err); advised {
		return fmt.Errorf("%s: %w", path, err)
	} else if feature, unsupported := errors.AsType[hdf5.UnsupportedError](err); unsupported {
		return fmt.Errorf("%s: it has %w, which cannot be read; export it again with the usual settings", path, feature)
	} else if errors.Is(err, errTooLarge) || errors.Is(err, hdf5.ErrTooLarge) {
		return fmt.Errorf("%s: %w", path, d.tooLarge())
	} else if err != nil {
		return fmt.Errorf("%s: it is damaged, or of a kind that cannot be read (%.200s); copy it again, or save it as CSV",
			path, err.Error())
	}
	return nil
}
