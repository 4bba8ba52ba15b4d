package container

import (
	"regexp"
	"strings"
)

// visumStart has the layout, and its letters: M adds a line for the mode, and N drops those of the time and the factor.
var visumStart = regexp.MustCompile(`^\s*\$([OV])([MNR]*)(?:;|\s|$)`)

func isVisum(text string) bool { return visumStart.MatchString(head(text)) }

// A visumReader takes the lines of a matrix that are not comments.
type visumReader struct {
	*cellWriter
	factor float64
	// count is that of the zones of the layout $V. taken counts its values.
	count, taken int
	zones        []string
}

// visum reads the list layout $O, or the square layout $V.
func (d Decoder) visum(text string) ([]Page, error) {
	start := visumStart.FindStringSubmatch(head(text))
	w, err := newCellWriter(d.limit())
	if err != nil {
		return nil, err
	}
	r := &visumReader{cellWriter: w, factor: 1}
	skip := func(int, []string) error { return nil }
	preamble := []func(int, []string) error{skip}
	if strings.Contains(start[2], "M") {
		preamble = append(preamble, skip)
	}
	if !strings.Contains(start[2], "N") {
		preamble = append(preamble, skip, r.readFactor)
	}
	body, last := r.readPair, 0
	if start[1] == "V" {
		body = r.readValues
	}
	for number, line := range filledLines(text) {
		if line[0] == '*' {
			continue
		} else if line[0] == '$' && last > 0 {
			break // the zones' names follow
		}
		read := body
		if len(preamble) > 0 {
			read, preamble = preamble[0], preamble[1:]
		}
		if err := read(number, strings.Fields(line)); err != nil {
			return nil, err
		}
		last = number
	}
	if r.taken < r.count*r.count {
		return nil, adviceAt(last, "ends the matrix after %d of its %d values; export it again", r.taken, r.count*r.count)
	}
	return []Page{w.matrix("")}, nil
}

func (r *visumReader) readFactor(line int, fields []string) (err error) {
	r.factor, err = numberAt(line, strings.Join(fields, " "))
	return err
}

func (r *visumReader) readPair(line int, fields []string) error {
	if len(fields) != 3 {
		return adviceAt(line, "is not an origin, a destination and a value; correct it, or export the matrix again")
	}
	return r.addValue(line, fields[0], fields[1], fields[2])
}

func (r *visumReader) addValue(line int, origin, destination, text string) error {
	value, err := numberAt(line, text)
	if err != nil {
		return err
	}
	return r.addCell(line, origin, destination, r.factor*value)
}

// readValues takes the number of zones, their ids, and the rows, wherever the lines break.
func (r *visumReader) readValues(line int, fields []string) error {
	const mostZones = 40_000
	for _, field := range fields {
		switch {
		case r.count == 0:
			count, err := numberAt(line, field)
			if err != nil || !(count >= 1 && count <= mostZones) {
				return adviceAt(line, "has %.40q for the number of zones, which must be from 1 to %d; correct it",
					field, mostZones)
			}
			r.count = int(count)
		case len(r.zones) < r.count:
			r.zones = append(r.zones, field)
		case r.taken == r.count*r.count:
			return adviceAt(line, "has more values than %d zones explain; export the matrix again", r.count)
		default:
			if err := r.addValue(line, r.zones[r.taken/r.count], r.zones[r.taken%r.count], field); err != nil {
				return err
			}
			r.taken++
		}
	}
	return nil
}
