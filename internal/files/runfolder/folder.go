package runfolder

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	recordFile  = "run.json"
	summaryFile = "summary.csv"
	hpdFile     = "hpd.csv"
	tableFile   = "mean_table.csv"
	plotsFile   = "plots.json"
	reportFile  = "report.html"
	csvFile     = "draws.csv"
	parquetFile = "draws.parquet"
	indexFile   = "draws_index.csv"
)

// ownFiles has the record last, since it is what makes a folder a finished run.
var ownFiles = []string{
	csvFile, parquetFile, indexFile, hpdFile, tableFile, plotsFile, reportFile, summaryFile, recordFile,
}

// Folder is a run being written. Its files have "partial" in their names until Finish, so a run
// that fails leaves an earlier one whole.
type Folder struct {
	dir  string
	lock *Lock
	// Earlier is the unfinished run that this one resumes, if any.
	Earlier *Record
}

// Existing says what to do about a run that is in a folder already.
type Existing struct{ Overwrite, Resume bool }

// Claim locks a folder until Release, and checks that it may be used. It changes no run's files.
func Claim(dir string, existing Existing) (*Folder, error) {
	lock, err := LockFolder(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, lock: lock}
	if err := f.check(existing); err != nil {
		f.Release()
		return nil, err
	}
	return f, nil
}

// Release lets other commands use the folder.
func (f *Folder) Release() { f.lock.Release() }

func (f *Folder) check(existing Existing) error {
	unfinished := exists(f.partial(recordFile))
	switch {
	case unfinished && existing.Resume:
		f.Earlier = new(Record)
		return readRecord(f.partial(recordFile), f.Earlier)
	case existing.Overwrite:
		return nil
	case unfinished:
		return fmt.Errorf("%s holds an unfinished run; pass --resume to finish it or --overwrite to replace it, "+
			"or choose another --out", f.dir)
	}
	for _, name := range ownFiles {
		for _, path := range []string{f.final(name), f.partial(name)} {
			if exists(path) {
				return fmt.Errorf("%s already holds %s, and no run to resume; choose another --out, or pass --overwrite",
					f.dir, filepath.Base(path))
			}
		}
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (f *Folder) final(name string) string { return filepath.Join(f.dir, name) }

func (f *Folder) partial(name string) string {
	return f.final(strings.Replace(name, ".", ".partial.", 1))
}

// Begin records the run as partial.
func (f *Folder) Begin(record Record) error {
	if f.Earlier != nil {
		return nil
	}
	var err error
	for _, name := range ownFiles {
		if err == nil {
			err = remove(f.partial(name))
		}
	}
	record.Status = Partial
	if err == nil {
		err = writeWhole(f.partial(recordFile), asJSON(record, "  "))
	}
	if err != nil {
		return fmt.Errorf("%w; choose another --out", err)
	}
	return nil
}

// A filler writes a file's content.
type filler = func(io.Writer) error

func asJSON[T Record | Plots](content T, indent string) filler {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", indent)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(content)
	}
}

// writeWhole leaves the file as it was, unless it can write all of it.
func writeWhole(path string, fill filler) error {
	file, err := os.Create(path + ".tmp")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err = fill(buffered); err == nil {
		err = buffered.Flush()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return os.Rename(file.Name(), path)
}

// Finish writes the results, and puts this run's files in the place of any earlier run's.
func (f *Folder) Finish(r *Run) error {
	for _, file := range []struct {
		name string
		fill filler
	}{
		{summaryFile, r.writeSummary}, {hpdFile, r.writeHPD}, {tableFile, r.writeMeanTable},
		{plotsFile, asJSON(r.Plots, "")},
	} {
		if (file.name == hpdFile && !r.hasParameters()) || (file.name == tableFile && len(r.Flows()) == 0) {
			continue
		}
		if err := writeWhole(f.partial(file.name), file.fill); err != nil {
			return err
		}
	}
	if err := writeWhole(f.partial(recordFile), asJSON(r.Record, "  ")); err != nil {
		return err
	}
	if err := remove(f.final(recordFile)); err != nil {
		return err
	}
	for _, name := range ownFiles {
		err := os.Rename(f.partial(name), f.final(name))
		if errors.Is(err, fs.ErrNotExist) {
			err = remove(f.final(name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ReportPath is where a folder's report lies.
func ReportPath(dir string) string { return filepath.Join(dir, reportFile) }

// WriteReport adds the report to a finished run, or replaces it.
func WriteReport(dir string, report func(io.Writer) error) error {
	return writeWhole(ReportPath(dir), report)
}
