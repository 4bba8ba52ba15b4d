// Package input reads the files that only the privacy family takes.
package input

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	stationColumn = tabular.Places("station", "station_id", "stop_id", "stop", "station_name", "stop_name",
		"entry_station")
	// entryWords are the actions that start a journey, in TIDES and in other systems.
	entryWords = []string{
		"enter", "transfer_entrance", "entry", "in", "tap_in", "tap_on", "check_in", "checkin", "touch_on", "board",
		"boarding", "入站", "进站", "地铁入站",
	}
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

// lookUp finds a column's ids in a list.
func lookUp(s *tabular.Sheet, column int, rows []int, list []string, flag string) ([]uint32, error) {
	byID, places := make(map[string]uint32, len(list)), make([]uint32, len(rows))
	for place, id := range list {
		byID[id] = uint32(place)
	}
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

// Taps reads the columns card, time, station and perhaps date and action, or TIDES fare_transactions.
// If stations is nil, they are those of the file. No card's id gets past this function, even in an error.
// With byClock, a time with a zone is read as the clock there showed it.
func Taps(r *tabular.Reader, path string, stations []string, byClock bool) (*pb.Taps, error) {
	const card, when, station, action, date = 0, 1, 2, 3, 4
	s, err := r.Load(path,
		tabular.Personal(tabular.Lenient(tabular.IDs("card", "card_id", "card_no", "card_number", "token_id",
			"fare_media_id", "rider", "user"))),
		tabular.Lenient(tabular.IDs("time", "event_timestamp", "timestamp", "datetime", "tap_time", "transaction_time",
			"deal_date")),
		tabular.Lenient(stationColumn),
		tabular.Optional(tabular.IDs("action", "fare_action", "tap_type", "deal_type")),
		tabular.Optional(tabular.IDs("date", "service_date")))
	if err != nil {
		return nil, err
	}
	var rows []int
	others, partial, typed := 0, 0, s.Has(action)
	for row := range s.Lines {
		switch {
		case typed && !slices.Contains(entryWords, heading.Canonical(s.Text[action][row])):
			others++
		case s.Text[card][row] == "" || s.Text[station][row] == "":
			partial++
		default:
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf(
			"%s: no row is an entry with a card and a station; check those columns, and write each entry's action as Enter",
			path)
	}
	if others+partial > 0 {
		r.Notice(path,
			"only whole entries are read, and these were left out: %s of another action, and %s with no card or no station",
			wording.Count(others, "row"), wording.Number(partial))
	}
	taps := &pb.Taps{Stations: stations, Cards: anonymous(s, card, rows)}
	for seen, k := map[string]uint32{}, 0; stations == nil && k < len(rows); k++ {
		tabular.Intern(&taps.Stations, seen, s.Text[station][rows[k]])
	}
	if stations == nil {
		slices.SortFunc(taps.GetStations(), natural)
	}
	for _, row := range rows {
		if clock := s.Text[when][row]; s.Text[date][row] != "" && strings.Contains(clock[:min(len(clock), 3)], ":") {
			s.Text[when][row] = s.Text[date][row] + " " + clock
		}
	}
	if taps.Entries, err = lookUp(s, station, rows, taps.GetStations(), "--stations"); err != nil {
		return nil, err
	}
	if byClock {
		taps.Times, err = s.ClockTimes(when, rows)
	} else {
		taps.Times, err = s.Times(when, rows)
	}
	return taps, err
}
