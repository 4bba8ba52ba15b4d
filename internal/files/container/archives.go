package container

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/odbayes/odbayes/internal/contract/wording"
)

const zipMagic = "PK\x03\x04"

// unpack opens gzip, and then a zip archive of one file. It leaves a workbook as it is.
func (d Decoder) unpack(data []byte) ([]byte, error) {
	if starts(data, "\x1f\x8b") {
		// A first pass keeps nothing, so a file that is too large is refused without the memory.
		size, err := gunzip(io.Discard, data, d.limit()+1)
		if err != nil {
			return nil, err
		} else if size > d.limit() {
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
	return d.unzip(archive, data)
}

func gunzip(to io.Writer, data []byte, most int64) (int64, error) {
	content, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return 0, err
	}
	return io.Copy(to, io.LimitReader(content, most))
}

// unzip can trust the stated sizes, because the zip reader fails past them.
func (d Decoder) unzip(archive *zip.Reader, whole []byte) ([]byte, error) {
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return strings.HasSuffix(f.Name, "/") || strings.HasPrefix(f.Name, "__MACOSX/")
	})
	var names []string
	size := 0.0
	for _, f := range files {
		names = append(names, f.Name)
		size += float64(f.UncompressedSize64)
	}
	switch {
	case size > float64(d.limit()):
		return nil, errTooLarge
	case slices.Contains(names, "[Content_Types].xml"):
		return whole, nil
	case slices.Contains(names, "mimetype"):
		return nil, AdviceError("it is an OpenDocument file; save it as .xlsx, or as CSV")
	case len(files) != 1:
		return nil, AdviceError(fmt.Sprintf("the archive holds %s: %s; unpack it, and give the one to read",
			wording.Count(len(files), "file"), wording.List(names)))
	}
	content, err := files[0].Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return io.ReadAll(content)
}
