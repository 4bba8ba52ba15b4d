package formats

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
)

var errTooLarge = errors.New("it expands past the limit")

// limit is the most bytes that a file may expand to.
func (r *Reader) limit() int64 { return min(cmp.Or(r.UnpackedMiB, DefaultUnpackedMiB), 1<<40) << 20 }

func starts(data []byte, magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }

// recognise goes by a file's content, never its name.
func (r *Reader) recognise(path string, data []byte) (f *file, err error) {
	f = &file{path: path}
	err = r.guard(path, func() error {
		if data, err = r.unpack(data); err != nil {
			return err
		}
		switch {
		case starts(data, zipMagic):
			f.pages, err = r.workbook(data)
		case starts(data, "PAR1") && bytes.IndexByte(data, 0) >= 0:
			f.pages, err = r.parquet(data)
		case starts(data, "\x89HDF\r\n\x1a\n"):
			f.omx = data
		case starts(data, "\xd0\xcf\x11\xe0"):
			err = adviceError("it is an old or encrypted Excel file; save it as .xlsx without a password, or as CSV")
		default:
			f.pages, err = r.text(path, data)
		}
		return err
	})
	return f, err
}

// An adviceError already says what to do.
type adviceError string

func (e adviceError) Error() string { return string(e) }

// guard names the file in a decoder's error. Some decoders panic on a damaged file.
func (r *Reader) guard(path string, decode func() error) error {
	err := fault.Guard(decode)()
	if _, advised := errors.AsType[adviceError](err); advised {
		return fmt.Errorf("%s: %w", path, err)
	} else if errors.Is(err, errTooLarge) {
		return fmt.Errorf("%s: %w of %s MiB; if you trust it, raise --max-unpacked-mib", path, errTooLarge, wording.Number(r.limit()>>20))
	} else if err != nil {
		return fmt.Errorf("%s: it is damaged, or of a kind that cannot be read (%.200s); copy it again, or save it as CSV", path, err.Error())
	}
	return nil
}

const zipMagic = "PK\x03\x04"

// unpack opens gzip, and then a zip archive of one file. It leaves a workbook as it is.
func (r *Reader) unpack(data []byte) ([]byte, error) {
	if starts(data, "\x1f\x8b") {
		// A first pass keeps nothing, so a file that is too large is refused without the memory.
		size, err := gunzip(io.Discard, data, r.limit()+1)
		if err != nil {
			return nil, err
		} else if size > r.limit() {
			return nil, errTooLarge
		}
		content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		if _, err := gunzip(content, data, size); err != nil {
			return nil, err
		}
		data = content.Bytes()
	}
	if !starts(data, zipMagic) {
		return data, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return r.unzip(archive, data)
}

func gunzip(to io.Writer, data []byte, most int64) (int64, error) {
	content, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return 0, err
	}
	return io.Copy(to, io.LimitReader(content, most))
}

// unzip can trust the stated sizes, because the zip reader fails past them.
func (r *Reader) unzip(archive *zip.Reader, whole []byte) ([]byte, error) {
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return strings.HasSuffix(f.Name, "/") || strings.HasPrefix(f.Name, "__MACOSX/")
	})
	var names []string
	size := 0.0
	for _, f := range files {
		names, size = append(names, f.Name), size+float64(f.UncompressedSize64)
	}
	switch {
	case size > float64(r.limit()):
		return nil, errTooLarge
	case slices.Contains(names, "[Content_Types].xml"):
		return whole, nil
	case slices.Contains(names, "mimetype"):
		return nil, adviceError("it is an OpenDocument file; save it as .xlsx, or as CSV")
	case len(files) != 1:
		return nil, adviceError(fmt.Sprintf("the archive holds %s: %s; unpack it, and give the one to read", wording.Count(len(files), "file"), wording.List(names)))
	}
	content, err := files[0].Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return io.ReadAll(content)
}

// pageWriter builds a typed page, with each row on a line of its own.
type pageWriter struct {
	text  strings.Builder
	rows  *csv.Writer
	limit int64
}

var oneLine = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ")

func newPageWriter(limit int64) *pageWriter {
	w := &pageWriter{limit: limit}
	w.rows = csv.NewWriter(&w.text)
	return w
}

func (w *pageWriter) add(cells []string) error {
	for k, cell := range cells {
		cells[k] = oneLine.Replace(cell)
	}
	if err := w.rows.Write(cells); err != nil || int64(w.text.Len()) <= w.limit {
		return err
	}
	return errTooLarge
}

func (w *pageWriter) page(name string) page {
	w.rows.Flush()
	return page{name: name, text: tidy(w.text.String()), typed: true}
}
