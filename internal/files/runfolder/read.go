package runfolder

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/odbayes/odbayes/internal/files/literal"
	"github.com/odbayes/odbayes/libs/client"
)

// Open reads a finished run.
func Open(dir string) (*Run, error) {
	f, r := &Folder{dir: dir}, new(Run)
	if finished := exists(f.final(recordFile)); !finished && exists(f.partial(recordFile)) {
		return nil, fmt.Errorf("%s holds an unfinished run; give its command again, with --resume", dir)
	} else if !finished {
		return nil, fmt.Errorf("%s is not a finished run, as it has no %s; give the --out folder of one", dir, recordFile)
	}
	if err := readRecord(f.final(recordFile), &r.Record); err != nil {
		return nil, err
	}
	if err := readCSV(f.final(summaryFile), summaryColumns, r.addRow); err != nil {
		return nil, err
	}
	if exists(f.final(hpdFile)) {
		if err := readCSV(f.final(hpdFile), hpdColumns, r.addInterval); err != nil {
			return nil, err
		}
	}
	if err := readJSON(f.final(plotsFile), &r.Plots); err != nil {
		return nil, err
	}
	for _, t := range r.Traces {
		if t.Element < 0 || t.Element >= len(r.Rows(t.Variable)) || len(t.Chains) == 0 ||
			slices.ContainsFunc(t.Chains, func(chain []float64) bool { return len(chain) == 0 }) {
			return nil, altered(f.final(plotsFile), fmt.Errorf("its trace of %.80q does not fit the summary", t.Variable))
		}
	}
	return r, nil
}

// SummaryPath is where a folder's summary lies.
func SummaryPath(dir string) string { return (&Folder{dir: dir}).final(summaryFile) }

func altered(path string, err error) error {
	return fmt.Errorf("%s is not as a run wrote it (%w); restore it, or make the run again", path, err)
}

func readJSON[T Record | Plots](path string, content *T) error {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, content)
	}
	if err != nil {
		return altered(path, err)
	}
	return nil
}

// readRecord looks at the version first, since a later format may fail to decode.
func readRecord(path string, record *Record) error {
	err := readJSON(path, record)
	if record.FormatVersion > FormatVersion {
		return fmt.Errorf("%s has format %d, and this release reads up to %d; use odbayes %s or later",
			path, record.FormatVersion, FormatVersion, record.Version)
	} else if err == nil && record.FormatVersion < 1 {
		return altered(path, errors.New("it has no format_version"))
	}
	return err
}

func readCSV(path string, columns []string, add func(cells []string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return altered(path, err)
	}
	defer file.Close()
	rows := csv.NewReader(file)
	rows.ReuseRecord = true
	if header, err := rows.Read(); err != nil || !slices.Equal(header, columns) {
		return altered(path, errors.New("its header differs"))
	}
	for {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return altered(path, err)
		} else if err := add(cells); err != nil {
			line, _ := rows.FieldPos(0)
			return altered(path, fmt.Errorf("line %d: %w", line, err))
		}
	}
}

func (r *Run) variable(name string) *Variable {
	k := slices.IndexFunc(r.Variables, func(v Variable) bool { return v.Name == name })
	if k < 0 {
		k = len(r.Variables)
		r.Variables = append(r.Variables, Variable{Name: name})
	}
	return &r.Variables[k]
}

func (r *Run) addRow(cells []string) error {
	row := Row{
		Element: client.Element{
			Period:      literal.Unquote(cells[1]),
			Origin:      literal.Unquote(cells[2]),
			Destination: literal.Unquote(cells[3]),
			Label:       literal.Unquote(cells[4]),
		},
	}
	row.Integer = slices.Contains(r.Integers, cells[0])
	numbers := row.numbers()
	if err := parseNumbers(cells, numbers[:]...); err != nil {
		return err
	} else if sum := row.Mean + row.Lower + row.Upper; sum-sum != 0 {
		return errors.New("a mean or a quantile is missing")
	}
	v := r.variable(cells[0])
	v.Rows = append(v.Rows, row)
	return nil
}

func (r *Run) addInterval(cells []string) error {
	v := r.variable(cells[0])
	v.HPD = append(v.HPD, client.Interval{})
	return parseNumbers(cells, &v.HPD[len(v.HPD)-1].Lower, &v.HPD[len(v.HPD)-1].Upper)
}

// parseNumbers reads those that follow a row's element. One that is empty is NaN.
func parseNumbers(cells []string, numbers ...*float64) (err error) {
	for k, cell := range cells[len(elementColumns):] {
		*numbers[k] = math.NaN()
		if cell != "" && err == nil {
			*numbers[k], err = strconv.ParseFloat(cell, 64)
		}
	}
	return err
}
