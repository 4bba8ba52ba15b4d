package formats

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// ambiguous could be a number with three decimals, or a whole number of thousands.
	ambiguous = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped has digits in groups of three, or in the Indian way, before any decimals.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{2,3})*_\d{3}(\.\d*)?$`)

	spacing     = []string{" ", "_", "\u00a0", "_", "\u202f", "_", "\u2009", "_", "'", "_", "’", "_", "−", "-", "∞", "inf"}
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
	if cell = normalisers[decimal].Replace(cell); grouped.MatchString(cell) {
		cell = strings.ReplaceAll(cell, "_", "")
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || strings.Contains(cell, "_") {
		return math.NaN()
	}
	return x
}

func (s *sheet) parseNumbers() error {
	decimal, err := s.decimalMark()
	if err != nil {
		return err
	}
	s.values = make([][]float64, len(s.columns))
	for c, column := range s.columns {
		if column.numbers == nil {
			continue
		}
		s.values[c] = make([]float64, len(s.lines))
		for row, cell := range s.text[c] {
			if s.values[c][row] = s.stored(cell); math.IsNaN(s.values[c][row]) {
				s.values[c][row] = parseNumber(cell, decimal)
			}
		}
	}
	return nil
}

// stored reads a number of a typed page, to which no decimal mark applies. It is NaN for anything else.
func (s *sheet) stored(cell string) float64 {
	if !s.page.typed || strings.Contains(cell, ",") {
		return math.NaN()
	}
	return parseNumber(cell, '.')
}

// decimalMark infers the mark from the first number that can be read only one way.
func (s *sheet) decimalMark() (byte, error) {
	if s.reader.Decimal != 0 {
		return s.reader.Decimal, nil
	}
	doubtful, doubtfulLine := "", 0
	for row, line := range s.lines {
		for c, column := range s.columns {
			switch cell := s.text[c][row]; {
			case column.numbers == nil || !strings.ContainsAny(cell, ".,") || !math.IsNaN(s.stored(cell)):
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
		s.reader.notice(s.path, "the comma in %q on line %d was read as marking thousands; if it marks decimals, pass --decimal comma", doubtful, doubtfulLine)
	default:
		return 0, s.errorAt(doubtfulLine, "%q could have decimals or thousands; name the decimal mark with --decimal point or --decimal comma", doubtful)
	}
	return '.', nil
}

// plainlyDecimal is true of 1.234, except among semicolons, where a point often marks thousands.
func (s *sheet) plainlyDecimal(cell string) bool {
	return s.delimiter != ';' && strings.Contains(cell, ".")
}
