package tabular

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// ambiguous could be a number with three decimals, or a whole number of thousands.
	ambiguous = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped has digits in groups of three, or in the Indian way, before any decimals.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{2,3})*_\d{3}(\.\d*)?$`)

	spacing = []string{
		" ", "_", "\u00a0", "_", "\u202f", "_", "\u2009", "_", "'", "_", "’", "_", "−", "-", "∞", "inf",
	}
	normalisers = map[byte]*strings.Replacer{
		'.': strings.NewReplacer(append([]string{",", "_"}, spacing...)...),
		',': strings.NewReplacer(append([]string{".", "_", ",", "."}, spacing...)...),
	}
)

// parseNumber reads a number with the given decimal mark. It is NaN for anything else.
func parseNumber(cell string, decimal byte) float64 {
	if cell == "" || strings.ContainsAny(cell, "_xX") { // ParseFloat would take Go's own notations
		return math.NaN()
	}
	if decimal == '.' {
		if x, err := strconv.ParseFloat(cell, 64); err == nil {
			return x
		}
	}
	cell = normalisers[decimal].Replace(cell)
	if grouped.MatchString(cell) {
		cell = strings.ReplaceAll(cell, "_", "")
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || strings.Contains(cell, "_") {
		return math.NaN()
	}
	return x
}

func (s *Sheet) parseNumbers() error {
	decimal, err := s.decimalMark()
	if err != nil {
		return err
	}
	s.Values = make([][]float64, len(s.Columns))
	for c, column := range s.Columns {
		if column.Numbers == nil {
			continue
		}
		s.Values[c] = make([]float64, len(s.Lines))
		for row, cell := range s.Text[c] {
			if s.joins(c) {
				s.Values[c][row] = s.sumOfParts(cell, decimal)
			} else {
				s.Values[c][row] = s.number(cell, decimal)
			}
		}
	}
	return nil
}

// joins reports whether a column is several that the user joined.
func (s *Sheet) joins(column int) bool { return s.square == nil && len(s.header.places[column]) > 1 }

func (s *Sheet) number(cell string, decimal byte) float64 {
	if x := s.stored(cell); !math.IsNaN(x) {
		return x
	}
	return parseNumber(cell, decimal)
}

// stored reads a number of a typed page, to which no decimal mark applies. It is NaN for anything else.
func (s *Sheet) stored(cell string) float64 {
	if !s.Page.Typed || strings.Contains(cell, ",") {
		return math.NaN()
	}
	return parseNumber(cell, '.')
}

// decimalMark infers the mark from the first number that can be read only one way.
func (s *Sheet) decimalMark() (byte, error) {
	if s.Reader.Decimal != 0 {
		return s.Reader.Decimal, nil
	}
	doubtful, doubtfulLine := "", 0
	for row, line := range s.Lines {
		for c, column := range s.Columns {
			cell := s.Text[c][row]
			if column.Numbers != nil && s.joins(c) {
				parts := strings.Split(cell, plus)
				cell = parts[max(slices.IndexFunc(parts, func(part string) bool { return strings.ContainsAny(part, ".,") }), 0)]
			}
			switch {
			case column.Numbers == nil || !strings.ContainsAny(cell, ".,") || !math.IsNaN(s.stored(cell)):
			case ambiguous.MatchString(cell):
				if doubtful == "" || !s.plainlyDecimal(cell) {
					doubtful, doubtfulLine = cell, line
				}
			case !math.IsNaN(parseNumber(cell, '.')):
				return '.', nil
			case !math.IsNaN(parseNumber(cell, ',')):
				return ',', nil
			}
		}
	}
	switch {
	case doubtful == "" || s.plainlyDecimal(doubtful):
	case s.delimiter == ',':
		s.Reader.Notice(s.Path,
			"the comma in %q on line %d was read as marking thousands; if it marks decimals, pass --decimal comma",
			doubtful, doubtfulLine)
	default:
		return 0, s.ErrorAt(doubtfulLine,
			"%q could have decimals or thousands; name the decimal mark with --decimal point or --decimal comma", doubtful)
	}
	return '.', nil
}

// plainlyDecimal is true of 1.234, except among semicolons, where a point often marks thousands.
func (s *Sheet) plainlyDecimal(cell string) bool {
	return s.delimiter != ';' && strings.Contains(cell, ".")
}
