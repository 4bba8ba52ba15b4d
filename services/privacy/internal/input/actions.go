package input

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The actions that start a journey and those that end one, in TIDES and in other systems, as squashed headings.
var (
	entryWords = strings.Fields("enter entry entered entrance transferentrance in i on tapin tapon checkin touchon touchin " +
		"swipein gatein tagon board boarding boarded entrada entrée entree entrata ingresso eingang einstieg instap " +
		"incheck 入站 进站 地铁入站 入場 승차")
	exitWords = strings.Fields("exit exited leave transferexit out o off tapout tapoff checkout touchoff touchout " +
		"swipeout gateout tagoff alight alighting alighted salida saída saida sortie uscita ausgang ausstieg uitstap " +
		"uitcheck 出站 地铁出站 出場 하차")
)

// says reports whether a cell is one of some words, or has one that is more than a particle.
func says(words []string, cell string) bool {
	return slices.Contains(words, heading.Squashed(cell)) || slices.ContainsFunc(heading.Words(cell), func(word string) bool {
		return len(word) > 3 && slices.Contains(words, word)
	})
}

// entryTest goes by the column action, or else by any other whose cells or heading speak of entries and exits.
func entryTest(s *tabular.Sheet) func(row int) bool {
	isEntry := func(cell string) bool { return says(entryWords, cell) && !says(exitWords, cell) }
	for _, e := range s.Extras() {
		if s.Has(tapAction) {
			break
		}
		spoken := slices.DeleteFunc(slices.Clone(e.Sample), func(cell string) bool {
			return !says(entryWords, cell) && !says(exitWords, cell)
		})
		flagsExit := says(exitWords, strings.TrimPrefix(heading.Canonical(e.Heading), "is_"))
		flagsEntry := says(entryWords, strings.TrimPrefix(heading.Canonical(e.Heading), "is_"))
		switch {
		case 2*len(spoken) > len(e.Sample) && !stationColumn.IsHeaded(e.Heading):
		case flagsExit != flagsEntry && e.All(func(cell string) bool { _, known := tabular.Truth(cell); return known }):
			isEntry = func(cell string) bool { truth, _ := tabular.Truth(cell); return truth == flagsEntry }
		default:
			continue
		}
		s.Adopt(tapAction, e)
		s.Reader.Notice(s.Path,
			"%q was read as telling entries from exits; if another does, pass --columns action=HEADING", e.Heading)
	}
	typed, verdicts := s.Has(tapAction), map[string]bool{}
	return func(row int) bool {
		cell := s.Text[tapAction][row]
		if _, judged := verdicts[cell]; !judged {
			verdicts[cell] = !typed || isEntry(cell)
		}
		return verdicts[cell]
	}
}

// noteAlternation warns of a column with two codes, of which each card's second nearly always follows its first
// within the time of a ride.
func noteAlternation(s *tabular.Sheet, rows []int, taps *pb.Taps) {
	const fewest, longestCode = 8, 40
	extras := slices.DeleteFunc(s.Extras(), func(e tabular.Extra) bool { return len(tabular.TallyOf(e.Sample)) != 2 })
	rides, judged := possibleRides(taps)
	nearlyAll := func(count int) bool { return judged >= fewest && 5*count > 2*judged }
	if len(extras) == 0 || !nearlyAll(len(rides)) {
		return
	}
	for k, cells := range s.CellsOf(extras...) {
		starts := map[string]int{}
		for _, ride := range rides {
			if code := cells[rows[ride[0]]]; code != cells[rows[ride[1]]] && len(code) < longestCode {
				starts[code]++
			}
		}
		for _, code := range slices.Sorted(maps.Keys(starts)) {
			if nearlyAll(starts[code]) {
				s.Reader.Notice(s.Path, "all rows were read as entries, but %q may tell them from exits; "+
					"if so, pass --where '%[1]s=%[2]s'", extras[k].Heading, code)
				break
			}
		}
	}
}

// possibleRides pairs each tap of the first cards with the card's next, if that is soon. It also counts those taps.
func possibleRides(taps *pb.Taps) (rides [][2]int, judged int) {
	const longestRide, sampledCards = 2 * 3600, 1000
	cards, times := taps.GetCards(), taps.GetTimes()
	var order []int
	for tap, card := range cards {
		if card < sampledCards {
			order = append(order, tap)
		}
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(cards[a], cards[b]), cmp.Compare(times[a], times[b]))
	})
	for k, next := range order[1:] {
		if tap := order[k]; cards[tap] == cards[next] && times[next]-times[tap] < longestRide {
			rides = append(rides, [2]int{tap, next})
		}
	}
	return rides, len(order)
}
