package formats

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/odbayes/odbayes/internal/libs/fault"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var stationColumn = ids("station", "station_id", "stop_id", "stop")

// Stations is a list of them, and their positions if the file has those.
type Stations struct {
	IDs       []string
	Locations []*pb.Location
}

// Stations reads the column station, and perhaps x and y, or latitude and longitude.
func (r *Reader) Stations(path string) (list Stations, err error) {
	coordinate := func(names ...string) column { return optional(numbers(reals, names...)) }
	s, err := r.load(path, stationColumn, coordinate("x"), coordinate("y"), coordinate("longitude", "lon", "lng", "stop_lon"), coordinate("latitude", "lat", "stop_lat"))
	if err != nil {
		return list, err
	}
	list.IDs = s.text[0][:len(s.lines)]
	planar, geographic := s.has(1), s.has(3)
	for row := 0; row < len(s.lines) && (planar || geographic); row++ {
		x, y := s.values[1][row], s.values[2][row]
		if !planar { // in degrees of latitude, which is enough to find neighbours
			x, y = s.values[3][row]*math.Cos(s.values[4][0]*math.Pi/180), s.values[4][row]
		}
		if math.IsNaN(x+y) || math.IsInf(x+y, 0) {
			return list, s.errorAt(s.lines[row], "this station has no readable position; give every station one, or remove those columns")
		}
		list.Locations = append(list.Locations, &pb.Location{Zone: list.IDs[row], X: x, Y: y})
	}
	return list, unique(s, func(row int) string { return list.IDs[row] }, func(row int) string { return fmt.Sprintf("station %.80q", list.IDs[row]) })
}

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

// places looks up a column's ids in a list.
func (s *sheet) places(column int, rows []int, list []string, flag string) ([]uint32, error) {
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

// Taps reads the columns card, time and station, or TIDES fare_transactions. If stations is nil, they
// are those of the file. No card's id gets past this function, even in an error.
func (r *Reader) Taps(path string, stations []string) (*pb.Taps, error) {
	const card, when, station, action = 0, 1, 2, 3
	s, err := r.load(path, personal(lenient(ids("card", "card_id", "token_id", "fare_media_id", "rider", "user"))),
		lenient(ids("time", "event_timestamp", "timestamp", "datetime")), lenient(stationColumn), optional(ids("fare_action")))
	if err != nil {
		return nil, err
	}
	var rows []int
	others, partial, typed := 0, 0, s.has(action)
	for row := range s.lines {
		switch kind := canonical(s.text[action][row]); {
		case typed && kind != "enter" && kind != "transfer_entrance":
			others++
		case s.text[card][row] == "" || s.text[station][row] == "":
			partial++
		default:
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: no row is an entry with a card and a station; check those columns, and fare_action", path)
	}
	if others+partial > 0 {
		r.notice(path, "only whole entries are read, and these were left out: %s of another action, and %s with no card or no station", fault.Count(others, "row"), fault.Number(partial))
	}
	taps := &pb.Taps{Stations: stations, Cards: s.anonymous(card, rows)}
	for seen, k := map[string]uint32{}, 0; stations == nil && k < len(rows); k++ {
		intern(&taps.Stations, seen, s.text[station][rows[k]])
	}
	if stations == nil {
		slices.SortFunc(taps.GetStations(), natural)
	}
	if taps.Entries, err = s.places(station, rows, taps.GetStations(), "--stations"); err == nil {
		taps.Times, err = s.times(when, rows)
	}
	return taps, err
}
