package container

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	emmeStart = regexp.MustCompile(`(?im)^\s*(t\s+matrices\b|[am]\s+(matrix\s*=\s*)?mf\d+\s)`)
	// emmeMatrix has a matrix's id, and then its name and its default, with or without their keywords.
	emmeMatrix = regexp.MustCompile(
		`(?i)^[am]\s+(?:matrix\s*=\s*)?(m[fods]\S*)(?:\s+(?:name\s*=\s*)?("[^"]*"|'[^']*'|\S+))?(?:\s+(?:default\s*=\s*)?(\S+))?`)
)

func isEmme(text string) bool { return emmeStart.MatchString(head(text)) }

// An emmeTable is a full matrix of a batch file.
type emmeTable struct {
	name string
	line int
	// unlisted is the value of the other pairs. If entries accumulate, a later one is added to an earlier.
	unlisted   float64
	accumulate bool
	cells      []emmeCell
	places     map[[2]string]int
}

type emmeCell struct {
	pair  [2]string
	value float64
	line  int
}

// emme returns a page for each full matrix.
func (d Decoder) emme(text string) (pages []Page, err error) {
	var tables []*emmeTable
	var current *emmeTable
	for number, line := range filledLines(text) {
		if parts := emmeMatrix.FindStringSubmatch(line); parts != nil {
			current = nil
			if strings.EqualFold(parts[1][:2], "mf") {
				current = newEmmeTable(number, parts[1], parts[2], parts[3])
				tables = append(tables, current)
			}
		} else if current != nil && !strings.ContainsAny(line[:1], "cCtTdD/") {
			if err := current.read(number, line); err != nil {
				return nil, err
			}
		}
	}
	room := d.limit()
	for _, t := range tables {
		page, err := t.page(room)
		if err != nil {
			return nil, err
		}
		pages = append(pages, page)
		room -= int64(len(page.Text))
	}
	if pages == nil {
		return nil, AdviceError("it is an Emme batch file with no full matrix; export one of the kind mf")
	}
	return pages, nil
}

func newEmmeTable(line int, id, name, unlisted string) *emmeTable {
	t := &emmeTable{name: cmp.Or(strings.Trim(name, `"'`), id), line: line, places: map[[2]string]int{}}
	t.unlisted, _ = strconv.ParseFloat(unlisted, 64)
	t.accumulate = strings.EqualFold(unlisted, "incr")
	return t
}

// read takes an origin, and any number of destinations with their values.
func (t *emmeTable) read(number int, line string) error {
	line, _, _ = strings.Cut(line, "/")
	fields := strings.Fields(strings.ReplaceAll(line, ":", " "))
	if len(fields)%2 == 0 || len(fields) < 3 {
		return adviceAt(number, "is not an origin, and then destination: value; correct it, or export the matrix again")
	}
	for entry := range slices.Chunk(fields[1:], 2) {
		pair := [2]string{fields[0], entry[0]}
		if strings.Trim(pair[0]+pair[1], "0123456789") != "" {
			return adviceAt(number, "names a group of zones; export the matrix with a value for each pair")
		}
		value, err := numberAt(number, entry[1])
		if err != nil {
			return err
		}
		switch place, seen := t.places[pair]; {
		case !seen:
			t.places[pair] = len(t.cells)
			t.cells = append(t.cells, emmeCell{pair, value, number})
		case t.accumulate:
			t.cells[place].value += value
		default:
			t.cells[place].value = value
		}
	}
	return nil
}

func (t *emmeTable) page(limit int64) (Page, error) {
	const leastRowBytes = 16 // with its line's number
	w, err := newCellWriter(limit)
	var zones []string
	for k := 0; k < len(t.cells) && err == nil; k++ {
		c := t.cells[k]
		err = w.addCell(c.line, c.pair[0], c.pair[1], c.value)
		if t.unlisted != 0 {
			zones = append(zones, c.pair[:]...)
		}
	}
	slices.Sort(zones)
	zones = slices.Compact(zones)
	if int64(len(zones))*int64(len(zones))*leastRowBytes > limit {
		return Page{}, errTooLarge
	}
	for k := 0; k < len(zones)*len(zones) && err == nil; k++ {
		pair := [2]string{zones[k/len(zones)], zones[k%len(zones)]}
		if _, listed := t.places[pair]; !listed {
			err = w.addCell(t.line, pair[0], pair[1], t.unlisted)
		}
	}
	return w.matrix(t.name), err
}
