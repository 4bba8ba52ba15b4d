// Package input reads the files that only the privacy family takes.
package input

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	stationColumn = tabular.Places("station", "station_id", "stop_id", "stop", "station_name", "stop_name",
		"entry_station")
)

// natural orders ids that are numbers by value, before the others.
func natural(a, b string) int {
	x, notX := strconv.ParseFloat(a, 64)
	y, notY := strconv.ParseFloat(b, 64)
	switch {
	case notX == nil && notY == nil:
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	case notX == nil:
		return -1
	case notY == nil:
		return 1
	}
	return strings.Compare(a, b)
}

func placesIn(list []string) map[string]uint32 {
	places := make(map[string]uint32, len(list))
	for place, id := range list {
		places[id] = uint32(place)
	}
	return places
}

// lookUp finds a column's ids in a list.
func lookUp(s *tabular.Sheet, column int, rows []int, list []string, flag string) ([]uint32, error) {
	byID, places := placesIn(list), make([]uint32, len(rows))
	for k, row := range rows {
		place, ok := byID[s.Text[column][row]]
		if !ok {
			return nil, s.ErrorAt(s.Lines[row],
				"%s %.80q is not among those of %s; spell it the same way in both, or add it there",
				s.Columns[column].Names[0], s.Text[column][row], flag)
		}
		places[k] = place
	}
	return places, nil
}

// anonymous replaces a column's ids with numbers, in order of first appearance.
func anonymous(s *tabular.Sheet, column int, rows []int) []uint32 {
	var ids []string
	byID, numbers := map[string]uint32{}, make([]uint32, len(rows))
	for k, row := range rows {
		numbers[k] = tabular.Intern(&ids, byID, s.Text[column][row])
	}
	return numbers
}

// The columns of a file of taps.
const (
	tapCard = iota
	tapTime
	tapStation
	tapAction
	tapDate
	tapRiders
)

var tapColumns = []tabular.Column{
	tapCard: tabular.Personal(tabular.Lenient(tabular.IDs("card", "card_id", "card_no", "card_number", "token_id",
		"rider", "user", "fare_media_id"))),
	tapTime: tabular.Lenient(tabular.IDs("time", "event_timestamp", "timestamp", "datetime", "tap_time",
		"transaction_time",
		"deal_date", "hour")),
	tapStation: tabular.Lenient(stationColumn),
	tapAction:  tabular.Optional(tabular.IDs("action", "fare_action", "tap_type", "deal_type")),
	tapDate:    tabular.Optional(tabular.IDs("date", "service_date")),
	tapRiders:  tabular.Optional(tabular.Numbers(tabular.Amounts, "num_riders", "group_size", "party_size", "passengers")),
}

// Taps reads the columns card, time, station and perhaps date and action, or TIDES fare_transactions.
// If stations is nil, they are those of the file. No card's id gets past this function, even in an error.
// With byClock, a time with a zone is read as the clock there showed it.
func Taps(r *tabular.Reader, path string, stations []string, byClock bool) (*pb.Taps, error) {
	s, err := r.Load(path, tapColumns...)
	if err != nil {
		return nil, err
	}
	cards := tabular.TallyOf(s.Text[tapCard])
	noCard := cards.Fillers()
	if err := errors.Join(checkCards(s, cards, noCard), joinDates(s)); err != nil {
		return nil, err
	}
	rows, err := entryRows(s, stations, noCard)
	if err != nil {
		return nil, err
	}
	taps := &pb.Taps{Stations: stations, Cards: anonymous(s, tapCard, rows)}
	for seen, k := map[string]uint32{}, 0; stations == nil && k < len(rows); k++ {
		tabular.Intern(&taps.Stations, seen, s.Text[tapStation][rows[k]])
	}
	if stations == nil {
		slices.SortFunc(taps.GetStations(), natural)
	}
	if taps.Entries, err = lookUp(s, tapStation, rows, taps.GetStations(), "--stations"); err != nil {
		return nil, err
	}
	if byClock {
		taps.Times, err = s.ClockTimes(tapTime, rows)
	} else {
		taps.Times, err = s.Times(tapTime, rows)
	}
	if err == nil && !s.Has(tapAction) {
		noteAlternation(s, rows, taps)
	}
	return taps, err
}

// entryRows lists those that are entries, with a card and a station.
func entryRows(s *tabular.Sheet, stations []string, noCard map[string]bool) (rows []int, err error) {
	isEntry := entryTest(s)
	noStation := tabular.TallyOf(s.Text[tapStation]).Fillers()
	for _, listed := range stations {
		delete(noStation, listed)
	}
	var others, partial, groups int
	for row := range s.Lines {
		switch {
		case !isEntry(row):
			others++
		case noCard[s.Text[tapCard][row]] || noStation[s.Text[tapStation][row]]:
			partial++
		default:
			rows = append(rows, row)
			if s.Values[tapRiders][row] > 1 {
				groups++
			}
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf(
			"%s: no row is an entry with a card and a station; check those columns, and write each entry's action as Enter",
			s.Path)
	}
	if others+partial > 0 {
		s.Reader.Notice(s.Path,
			"only whole entries are read, and these were left out: %s of another action, and %s with no card or no station, "+
				"or a filler such as 0 or unknown for one", wording.Count(others, "row"), wording.Number(partial))
	}
	if groups > 0 {
		s.Reader.Notice(s.Path, "%q is above 1 in %s, and was not used: the trips count fares, and not riders",
			s.Heading(tapRiders), wording.Count(groups, "row"))
	}
	return rows, nil
}

// joinDates gives times of day the dates of another column.
func joinDates(s *tabular.Sheet) error {
	if err := s.JoinMappedClock(tapTime); err != nil {
		return err
	}
	first := slices.IndexFunc(s.Text[tapTime], func(cell string) bool { return !tabular.IsAbsent(cell) })
	if first < 0 || dates.IsDate(s.Text[tapTime][first]) {
		return nil
	}
	extras := slices.DeleteFunc(s.Extras(), func(e tabular.Extra) bool {
		return !e.All(dates.IsDate) || notTravelDate.MatchString(e.Heading)
	})
	if !s.Has(tapDate) && len(extras) > 0 {
		s.Adopt(tapDate, extras[0])
		s.Reader.Notice(s.Path, "%q was read as the date of each time; if it is not, pass --columns date=HEADING",
			extras[0].Heading)
	}
	_, err := s.JoinClock(tapTime, s.Text[tapDate], s.Text[tapTime])
	return err
}

var notTravelDate = regexp.MustCompile(`(?i)birth|expir|issue|valid_?(from|to)|regist`)
