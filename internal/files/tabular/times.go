package tabular

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/odbayes/odbayes/internal/files/dates"
)

// counted are the ways to write a time as a number. A column takes the first that fits all its cells.
var counted = []struct {
	form    *regexp.Regexp
	seconds func(float64) float64
	// notice is for a guess.
	notice string
}{
	{regexp.MustCompile(`^\d{1,10}$|^\d{9,10}\.\d+$`), func(x float64) float64 { return x }, ""},
	{regexp.MustCompile(`^1\d{12}$`), func(x float64) float64 { return x / 1e3 }, ""},
	{
		regexp.MustCompile(`^[345]\d{4}([.,]\d+)?$`), func(x float64) float64 { return seconds(dates.FromSerial(x)) },
		"the times were read as a spreadsheet's days since 1900",
	},
}

func seconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// Cells returns some rows of a column.
func (s *Sheet) Cells(column int, rows []int) []string {
	cells := make([]string, len(rows))
	for k, row := range rows {
		cells[k] = s.Text[column][row]
	}
	return cells
}

// Times reads a column as seconds. It does not quote a cell that is no date, which in the wrong column could be
// someone's id.
func (s *Sheet) Times(column int, rows []int) ([]float64, error) {
	return s.times(column, rows, seconds)
}

// universal matches a time that is in UTC, or is counted from 1970.
var universal = regexp.MustCompile(`(?i)(Z|UTC|GMT|\+00:?00|\+00)$|^1\d{9}(\d{3}|\.\d+)?$`)

// ClockTimes is like Times, but counts from a local midnight, so that the time of day is the one written.
func (s *Sheet) ClockTimes(column int, rows []int) ([]float64, error) {
	if len(rows) > 0 && universal.MatchString(s.Text[column][rows[0]]) {
		s.Reader.Notice(s.Path, "the times are in UTC, so the times of day are too; write them in local time if it differs")
	}
	return s.times(column, rows, func(t time.Time) float64 {
		_, offset := t.Zone()
		return seconds(t) + float64(offset)
	})
}

func (s *Sheet) times(column int, rows []int, count func(time.Time) float64) ([]float64, error) {
	cells, read := s.Cells(column, rows), make([]float64, len(rows))
	times, _, failure := dates.Read(cells, s.Reader.DateOrder)
	if failure == nil {
		for k, t := range times {
			read[k] = count(t)
		}
		return read, nil
	}
	for _, c := range counted {
		if slices.ContainsFunc(cells, func(cell string) bool { return !c.form.MatchString(cell) }) {
			continue
		}
		for k, cell := range cells {
			x, _ := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
			read[k] = c.seconds(x)
		}
		if c.notice != "" {
			s.Reader.Notice(s.Path, "%s", c.notice)
		}
		return read, nil
	}
	if failure.Ambiguous {
		return nil, s.DateOrder(column, rows[failure.Index])
	}
	return nil, s.ErrorAt(s.Lines[rows[failure.Index]],
		"the time is unreadable, or is not spelled like those above it; "+
			"write them all like 2026-03-02T07:42:00, either all with a time zone or all without")
}

// DateOrder is the error for a date that could be read both ways.
func (s *Sheet) DateOrder(column, row int) error {
	return s.ErrorAt(s.Lines[row],
		"the date %.40q could have its day or its month first; pass --date-order dmy or --date-order mdy",
		s.Text[column][row])
}

var serialDay = regexp.MustCompile(`^[345]\d{4}(\.\d+)?$`)

// Dates reads a whole column of them, which may be a spreadsheet's counts of days. It quotes no cell that is none.
func (s *Sheet) Dates(column int) ([]time.Time, error) {
	cells := s.Text[column]
	times, _, failure := dates.Read(cells, s.Reader.DateOrder)
	switch {
	case failure == nil:
		return times, nil
	case failure.Ambiguous:
		return nil, s.DateOrder(column, failure.Index)
	case slices.ContainsFunc(cells, func(cell string) bool { return !serialDay.MatchString(cell) }):
		return nil, s.ErrorAt(s.Lines[failure.Index],
			"the day is unreadable, or is not spelled like those above it; write them all like 2026-03-02")
	}
	s.Reader.Notice(s.Path, "the days were read as a spreadsheet's days since 1900")
	for _, cell := range cells {
		times = append(times, dates.FromSerial(parseNumber(cell, '.')))
	}
	return times, nil
}
