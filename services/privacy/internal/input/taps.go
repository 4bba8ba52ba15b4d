package formats

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	stationColumn = places("station", "station_id", "stop_id", "stop", "station_name", "stop_name", "entry_station")
	riderColumn   = personal(ids("rider", "rider_id", "card", "card_id", "card_no", "person_id", "respondent_id", "user", "user_id"))
	// entryWords are the actions that start a journey, in TIDES and in other systems.
	entryWords = []string{"enter", "transfer_entrance", "entry", "in", "tap_in", "tap_on", "check_in", "checkin", "touch_on", "board", "boarding", "入站", "进站", "地铁入站"}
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
func (s *sheet) lookUp(column int, rows []int, list []string, flag string) ([]uint32, error) {
	byID, places := make(map[string]uint32, len(list)), make([]uint32, len(rows))
	for place, id := range list {
		byID[id] = uint32(place)
	}
	for k, row := range rows {
		place, ok := byID[s.text[column][row]]
		if !ok {
			return nil, s.errorAt(s.lines[row], "%s %.80q is not among those of %s; spell it the same way in both, or add it there", s.columns[column].names[0], s.text[column][row], flag)
		}
		places[k] = place
	}
	return places, nil
}

// anonymous replaces a column's ids with numbers, in order of first appearance.
func (s *sheet) anonymous(column int, rows []int) []uint32 {
	var ids []string
	byID, numbers := map[string]uint32{}, make([]uint32, len(rows))
	for k, row := range rows {
		numbers[k] = intern(&ids, byID, s.text[column][row])
	}
	return numbers
}

// Taps reads the columns card, time, station and perhaps date and action, or TIDES fare_transactions.
// If stations is nil, they are those of the file. No card's id gets past this function, even in an error.
func (r *Reader) Taps(path string, stations []string) (*pb.Taps, error) {
	const card, when, station, action, date = 0, 1, 2, 3, 4
	s, err := r.load(path, personal(lenient(ids("card", "card_id", "card_no", "card_number", "token_id", "fare_media_id", "rider", "user"))),
		lenient(ids("time", "event_timestamp", "timestamp", "datetime", "tap_time", "transaction_time", "deal_date")), lenient(stationColumn),
		optional(ids("action", "fare_action", "tap_type", "deal_type")), optional(ids("date", "service_date")))
	if err != nil {
		return nil, err
	}
	var rows []int
	others, partial, typed := 0, 0, s.has(action)
	for row := range s.lines {
		switch {
		case typed && !slices.Contains(entryWords, canonical(s.text[action][row])):
			others++
		case s.text[card][row] == "" || s.text[station][row] == "":
			partial++
		default:
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: no row is an entry with a card and a station; check those columns, and write each entry's action as Enter", path)
	}
	if others+partial > 0 {
		r.notice(path, "only whole entries are read, and these were left out: %s of another action, and %s with no card or no station", wording.Count(others, "row"), wording.Number(partial))
	}
	taps := &pb.Taps{Stations: stations, Cards: s.anonymous(card, rows)}
	for seen, k := map[string]uint32{}, 0; stations == nil && k < len(rows); k++ {
		intern(&taps.Stations, seen, s.text[station][rows[k]])
	}
	if stations == nil {
		slices.SortFunc(taps.GetStations(), natural)
	}
	for _, row := range rows {
		if clock := s.text[when][row]; s.text[date][row] != "" && strings.Contains(clock[:min(len(clock), 3)], ":") {
			s.text[when][row] = s.text[date][row] + " " + clock
		}
	}
	if taps.Entries, err = s.lookUp(station, rows, taps.GetStations(), "--stations"); err == nil {
		taps.Times, err = s.times(when, rows)
	}
	return taps, err
}
