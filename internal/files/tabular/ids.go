package tabular

import "fmt"

// UniqueIDs refuses a repeat in the first column.
func (s *Sheet) UniqueIDs() error {
	id := func(row int) string { return s.Text[0][row] }
	return Unique(s, id, func(row int) string { return fmt.Sprintf("%s %.80q", s.Columns[0].Names[0], id(row)) })
}

// Unique refuses a row whose key is that of an earlier row.
func Unique[K comparable](s *Sheet, key func(row int) K, describe func(row int) string) error {
	seen := make(map[K]int, len(s.Lines))
	for row, line := range s.Lines {
		if earlier, ok := seen[key(row)]; ok {
			return s.ErrorAt(line, "%s is also on line %d; keep one of them, or pick rows with --where HEADING=VALUE",
				describe(row), earlier)
		}
		seen[key(row)] = line
	}
	return nil
}

// Intern returns an id's place in a list, adding it if it is new.
func Intern(list *[]string, places map[string]uint32, id string) uint32 {
	place, ok := places[id]
	if !ok {
		place = uint32(len(*list))
		places[id] = place
		*list = append(*list, id)
	}
	return place
}
