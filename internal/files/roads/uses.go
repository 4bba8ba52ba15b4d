package roads

import (
	"fmt"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
)

var (
	carUses = []string{
		"all", "auto", "autos", "car", "cars", "sov", "hov", "hov2", "hov3", "drive", "driving", "vehicle", "motor",
	}
	otherUses = []string{
		"walk", "walking", "foot", "ped", "pedestrian", "bike", "bicycle", "cycle", "bus", "transit", "tram", "rail",
		"railway", "ferry", "truck", "hgv", "freight", "taxi", "emergency", "parking", "shoulder", "scooter", "none",
	}
	closedWords = []string{"closed", "inactive", "disabled", "planned", "proposed", "construction", "removed"}
)

// useGroups has the uses of each group of GMNS.
type useGroups map[string][]string

func readUseGroups(r *tabular.Reader, path string) (useGroups, error) {
	s, err := r.Load(path, tabular.IDs("use_group"), tabular.IDs("uses"))
	if err != nil {
		return nil, err
	}
	groups := useGroups{}
	for row, name := range s.Text[0] {
		groups[heading.Canonical(name)] = splitUses(s.Text[1][row])
	}
	return groups, nil
}

func splitUses(cell string) (uses []string) {
	for use := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(",;| ", r) }) {
		uses = append(uses, heading.Canonical(use))
	}
	return uses
}

// judge reports whether some uses take in cars, and lists those that are not known.
func (g useGroups) judge(uses []string) (cars bool, unknown []string) {
	seen := map[string]bool{}
	for k := 0; k < len(uses); k++ {
		switch use := uses[k]; {
		case seen[use]:
		case slices.Contains(carUses, use):
			return true, nil
		case g[use] != nil:
			uses = append(uses, g[use]...)
		case !slices.Contains(otherUses, use):
			unknown = append(unknown, use)
		}
		seen[uses[k]] = true
	}
	return len(uses) == 0, unknown
}

// usableLinks marks those that are open to cars. In a network that has none for cars, uses do not matter.
func usableLinks(s *tabular.Sheet, groups useGroups) []bool {
	usable, verdicts, barred := make([]bool, len(s.Lines)), map[string]bool{}, 0
	for row, cell := range s.Text[linkUses] {
		if _, judged := verdicts[cell]; !judged {
			cars, unknown := groups.judge(splitUses(cell))
			verdicts[cell] = cars || unknown != nil || (tabular.IsAbsent(cell) && !strings.EqualFold(cell, "none"))
			if unknown != nil && !tabular.IsAbsent(cell) {
				s.Reader.Notice(s.Path, "the use %.40q is not known, and was taken to admit cars; define it in use_group.csv",
					unknown[0])
			}
		}
		usable[row] = verdicts[cell]
		if !usable[row] {
			barred++
		}
	}
	if barred == len(usable) {
		usable = slices.Repeat([]bool{true}, len(usable))
	} else if barred > 0 {
		s.Reader.Notice(s.Path, "%s left out, whose allowed_uses do not take in cars", wording.Count(barred, "link"))
	}
	var closed []string
	for row, line := range s.Lines {
		if isClosed(s, row) {
			usable[row] = false
			closed = append(closed, fmt.Sprint("line ", line))
		}
	}
	if closed != nil {
		s.Reader.Notice(s.Path, "links that are marked as closed were left out: %s", wording.List(closed))
	}
	return usable
}

func isClosed(s *tabular.Sheet, row int) bool {
	closed, _ := tabular.Truth(s.Text[linkClosed][row])
	open, stated := tabular.Truth(s.Text[linkStatus][row])
	// A status of 0 may be any code.
	stated = stated && heading.Squashed(s.Heading(linkStatus)) != "status"
	return closed || (stated && !open) || slices.Contains(closedWords, strings.ToLower(s.Text[linkStatus][row]))
}
