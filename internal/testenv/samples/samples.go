// Package samples makes input files for tests, in each container.
package samples

import (
	"archive/zip"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/odbayes/odbayes/internal/files/tabular"
)

// Write saves the content, and returns its path.
func Write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Must panics on any error.
func Must(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		panic(err)
	}
}

// Gzipped packs text.
func Gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	Must(err, w.Close())
	return packed.String()
}

// Zipped packs text as the one file of an archive.
func Zipped(text string) string {
	var packed strings.Builder
	w := zip.NewWriter(&packed)
	member, _ := w.Create("in.csv")
	_, err := member.Write([]byte(text))
	Must(err, w.Close())
	return packed.String()
}

// ParquetOf returns the content of a Parquet file.
func ParquetOf[T any](rows []T) string {
	var file strings.Builder
	Must(parquet.Write(&file, rows, parquet.Compression(&parquet.Snappy)))
	return file.String()
}

type (
	// A Cell is whatever the library can store, or a Shown.
	Cell = any
	// Shown is a number with the format that it is shown in.
	Shown struct {
		Value  float64
		Format string
	}
	// A Tab is a sheet of a workbook.
	Tab struct {
		Name string
		Rows [][]Cell
	}
)

// WorkbookOf returns the content of an xlsx file.
func WorkbookOf(tabs ...Tab) string {
	book := excelize.NewFile()
	Must(book.SetSheetName("Sheet1", tabs[0].Name))
	for _, tab := range tabs {
		_, err := book.NewSheet(tab.Name)
		Must(err)
		for r, row := range tab.Rows {
			for c, value := range row {
				at, _ := excelize.CoordinatesToCellName(c+1, r+1)
				if number, ok := value.(Shown); ok {
					style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &number.Format})
					Must(err, book.SetCellStyle(tab.Name, at, at, style))
					value = number.Value
				}
				Must(book.SetCellValue(tab.Name, at, value))
			}
		}
	}
	var file strings.Builder
	Must(book.Write(&file))
	return file.String()
}

// SmallReader returns a reader that keeps a fuzzed file from taking much memory.
func SmallReader() *tabular.Reader { return &tabular.Reader{Options: tabular.Options{UnpackedMiB: 4}} }

// NamesFile checks that an error, if there is one, starts with the file's path.
func NamesFile(t *testing.T, path string, err error) {
	t.Helper()
	if err != nil && !strings.HasPrefix(err.Error(), path) {
		t.Errorf("%q does not name the file", err)
	}
}
