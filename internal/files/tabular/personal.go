package tabular

import (
	"regexp"
	"strconv"
	"strings"
)

var exponentForm = regexp.MustCompile(`^\d(?:[.,](\d+))?[eE]\+(\d\d)$`)

// checkPersonal looks for people's ids that a spreadsheet has rounded, and so merged. It quotes none.
func (s *Sheet) checkPersonal() error {
	const cure = "export the file again, with that column as text"
	for c, column := range s.Columns {
		if !column.personal {
			continue
		}
		if row := lostToExponent(s.Text[c]); row >= 0 {
			return s.ErrorAt(s.Lines[row], "the ids of %s are in exponent form, as a spreadsheet writes long numbers, "+
				"so their last digits are lost and several people look like one; %s", column.Names[0], cure)
		}
		if endInZeros(s.Text[c]) {
			s.Reader.Notice(s.Path, "the ids of %s are long numbers that all end in zeros, "+
				"as when a spreadsheet rounds them "+
				"or puts them in exponent form, so several people may look like one; if so, %s", column.Names[0], cure)
		}
	}
	return nil
}

// lostToExponent returns the first row in exponent form, or −1 if there is none or some such id has all its digits.
func lostToExponent(ids []string) int {
	first := -1
	for row, id := range ids {
		if !strings.Contains(id, "+") {
			continue
		}
		if parts := exponentForm.FindStringSubmatch(id); parts != nil {
			if exponent, _ := strconv.Atoi(parts[2]); len(parts[1]) >= exponent {
				return -1
			} else if first < 0 {
				first = row
			}
		}
	}
	return first
}

// endInZeros reports whether chance cannot explain the zeros that end all the long numbers. A spreadsheet keeps
// 15 digits, and shows 6.
func endInZeros(ids []string) bool {
	const long, kept, shown, unlikely = 12, 15, 6, 5
	seen, zeros := map[string]bool{}, 0
	for _, id := range ids {
		if len(id) < long || strings.Trim(id, "0123456789") != "" || strings.Trim(id, "0") == "" || seen[id] {
			continue
		}
		digits := len(strings.TrimRight(id, "0"))
		if digits > kept || (digits > shown && len(id) <= kept) {
			return false
		}
		seen[id] = true
		zeros += len(id) - digits
	}
	return zeros >= unlikely
}
