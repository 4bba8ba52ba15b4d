package tabular

import (
	"regexp"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
)

var (
	// dashes are how a spreadsheet shows 0, and how some files show no value.
	dashes = []string{"-", "--", "–", "—", "−"}
	// absent is how files spell a value that was not measured.
	absent = append([]string{
		"", "na", "n/a", "#n/a", "n.a.", "n.a", "<na>", "nan", "nat", "null", "(null)", `\n`, "nil", "none", "missing", "?",
	}, dashes...)
	// unknownWords stand in place of an id.
	unknownWords = []string{
		"unknown", "unk", "undefined", "unassigned", "unregistered", "unidentified", "not_known", "not_available",
		"no_card", "nocard", "anonymous", "anon", "cash", "blank", "empty", "invalid", "unbekannt", "inconnu",
		"desconocido", "onbekend",
	}
	signsOnly = regexp.MustCompile(`^[-?*#._/]+$|^[xX]{3,}$`)
	// fillerNumber is 0, −1 or nines, which may also be true ids.
	fillerNumber = regexp.MustCompile(`^(0+|-1|-?9{3,}|-9+|0+(-0+)+)(\.0+)?$`)
)

func isAmong(words []string, cell string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(cell, word) })
}

// IsAbsent reports whether a cell says that its value was not measured.
func IsAbsent(cell string) bool {
	return (cell == "" || cell[0] < '0' || cell[0] > '9') && isAmong(absent, cell)
}

// IsDash reports whether a cell is one, which in a column of counts means none.
func IsDash(cell string) bool { return slices.Contains(dashes, cell) }

// IsUnknown reports whether a cell's words or signs say that an id is not known.
func IsUnknown(cell string) bool {
	return !strings.ContainsAny(cell, "0123456789") &&
		(IsAbsent(cell) || signsOnly.MatchString(cell) || slices.Contains(unknownWords, heading.Canonical(cell)))
}

func isFillerNumber(id string) bool {
	return strings.Trim(id, "-.019") == "" && fillerNumber.MatchString(id)
}

// A Tally counts the rows of each id.
type Tally map[string]int

// TallyOf counts a column.
func TallyOf(ids []string) Tally {
	t := Tally{}
	for _, id := range ids {
		t[id]++
	}
	return t
}

// Fillers finds the cells that stand for no id. A number such as 0 does so if it is negative,
// has no neighbour among the ids, or is far commoner than any of them.
func (t Tally) Fillers() map[string]bool {
	fillers, commonest := map[string]bool{}, 0
	var numbers []string
	for id, count := range t {
		switch {
		case IsUnknown(id):
			fillers[id] = true
		case isFillerNumber(id):
			numbers = append(numbers, id)
		default:
			commonest = max(commonest, count)
		}
	}
	for _, id := range numbers {
		last := strings.LastIndexAny(withoutDecimals(id), "09")
		neighbour := id[:max(last, 0)] + strings.NewReplacer("0", "1", "9", "8").Replace(id[max(last, 0):last+1]) +
			id[last+1:]
		if commonest > 0 && (id[0] == '-' || (t[id] > 1 && t[neighbour] == 0) || 2*t[id] > 3*commonest) {
			fillers[id] = true
		}
	}
	return fillers
}

// Truth reads a flag. It is not known if the cell is neither a yes nor a no.
func Truth(cell string) (truth, known bool) {
	truth = isAmong([]string{"1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai", "ja", "oui"}, cell)
	return truth, truth || isAmong([]string{"0", "0.0", "false", "f", "no", "n", "falsch", "faux", "nein", "non"}, cell)
}

// BlankAbsent empties the cells of some columns that say that they have no value.
func (s *Sheet) BlankAbsent(columns ...int) {
	for _, c := range columns {
		for row, cell := range s.Text[c] {
			if IsAbsent(cell) {
				s.Text[c][row] = ""
			}
		}
	}
}
