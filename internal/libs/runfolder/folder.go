// Package runfolder writes the folder that holds a run's results.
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
)

// FormatVersion numbers the layout of a run folder. Every later release must read this one.
const FormatVersion = 1

const (
	recordFile  = "run.json"
	summaryFile = "summary.csv"
	drawsFile   = "draws.csv"
	hpdFile     = "hpd.csv"
)

var ownFiles = []string{recordFile, summaryFile, hpdFile, drawsFile}

// Record is the content of run.json. It is written last, so a folder without it is unfinished.
type Record struct {
	FormatVersion int    `json:"format_version"`
	Command       string `json:"command"`
	Model         string `json:"model"`
	Seed          uint64 `json:"seed"`
	// Settings holds the sampling settings as used, and the other flags as given.
	Settings        Settings    `json:"settings"`
	Inputs          []Input     `json:"inputs"`
	Warnings        []Warning   `json:"warnings"`
	Convergence     Convergence `json:"convergence"`
	SamplingSeconds float64     `json:"sampling_seconds"`
}

// Settings is how a run was made.
type Settings struct {
	Chains  uint32            `json:"chains"`
	Draws   uint32            `json:"draws"`
	Warmup  uint32            `json:"warmup"`
	Thin    uint32            `json:"thin"`
	Sampler string            `json:"sampler"`
	Flags   map[string]string `json:"flags"`
}

// Input identifies a file that a run read.
type Input struct {
	Flag   string `json:"flag"`
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// Warning is one that the run gave.
type Warning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

// Convergence is the verdict on the chains.
type Convergence struct {
	Converged bool   `json:"converged"`
	Judged    uint64 `json:"judged"`
	Failing   uint64 `json:"failing"`
	// MaxRhat is capped at the largest float64, because JSON has no infinity.
	MaxRhat    float64 `json:"max_rhat"`
	MinESSBulk float64 `json:"min_ess_bulk"`
}

// Folder is a run being written. Its files keep temporary names until Finish, so a run that
// fails leaves an earlier one whole.
type Folder struct {
	dir     string
	written map[string]bool
}

// Create makes the folder if need be. It refuses one that holds a run, unless told to overwrite.
func Create(dir string, overwrite bool) (*Folder, error) {
	for _, name := range ownFiles {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil && !overwrite {
			return nil, fmt.Errorf("%s already holds %s; choose another --out, or pass --overwrite", dir, name)
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("%w; choose another --out", err)
	}
	probe, err := os.CreateTemp(dir, "probe")
	if err != nil {
		return nil, fmt.Errorf("%s cannot be written to; choose another --out: %w", dir, err)
	}
	return &Folder{dir: dir, written: map[string]bool{}}, errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func (f *Folder) partial(name string) string { return filepath.Join(f.dir, name+".partial") }

// write fills a file under its temporary name. What was written before a failure is kept.
func (f *Folder) write(name string, fill func(io.Writer) error) error {
	file, err := os.Create(f.partial(name))
	if err != nil {
		return err
	}
	f.written[name] = true
	buffered := bufio.NewWriterSize(file, 1<<16)
	filled, flushed, closed := fill(buffered), buffered.Flush(), file.Close()
	if filled != nil {
		return filled
	}
	return errors.Join(flushed, closed)
}

// Finish writes the record, and puts this run's files in the place of any earlier run's.
func (f *Folder) Finish(record Record) error {
	record.FormatVersion = FormatVersion
	err := f.write(recordFile, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(record)
	})
	if err != nil {
		return err
	}
	for _, name := range ownFiles {
		if err := os.Remove(filepath.Join(f.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range [...]string{drawsFile, hpdFile, summaryFile, recordFile} {
		if f.written[name] {
			if err := os.Rename(f.partial(name), filepath.Join(f.dir, name)); err != nil {
				return err
			}
		}
	}
	return nil
}
