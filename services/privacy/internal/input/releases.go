package formats

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/odbayes/odbayes/internal/files/dates"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// suppressedWords are how publishers mark a count that they withhold.
var suppressedWords = []string{"s", "c", "x", "*", "..", "..c", "suppressed"}

// Release reads the columns origin, destination, trips and perhaps day. Trips may be negative, or marked
// as suppressed. A row whose count is absent is left out.
func (r *Reader) Release(path string) (*pb.DayTable, error) {
	s, err := r.load(path, originColumn, destinationColumn, orSquare(lenient(numbers(reals, tripsColumn.names...))), optional(dayColumn))
	if err != nil {
		return nil, err
	}
	t, days, stations := new(pb.DayTable), map[string]uint32{}, map[string]uint32{}
	for row := range s.lines {
		value := new(math.Inf(-1))
		if cell := strings.ToLower(s.text[2][row]); isAbsent(cell) {
			continue
		} else if !slices.Contains(suppressedWords, cell) {
			if value, err = s.amount(2, row); err != nil {
				return nil, fmt.Errorf("%w, or S if it was suppressed", err)
			}
		}
		t.Day, t.Trips = append(t.Day, intern(&t.Days, days, s.text[3][row])), append(t.Trips, *value)
		t.Origin = append(t.Origin, intern(&t.Stations, stations, s.text[0][row]))
		t.Destination = append(t.Destination, intern(&t.Stations, stations, s.text[1][row]))
	}
	return t, unique(s, func(row int) [3]string { return [3]string{s.text[0][row], s.text[1][row], s.text[3][row]} }, s.pair)
}

// Mechanism reads what a release was written with: the message, as JSON. Other fields are ignored.
func (r *Reader) Mechanism(path string) (*pb.Mechanism, error) {
	data, err := r.Read(path)
	if err != nil {
		return nil, err
	}
	m := new(pb.Mechanism)
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(data, m); err != nil {
		return nil, fmt.Errorf("%s: %w; give the file that came with the release, or state its noise with flags", path, err)
	}
	return m, nil
}

// Journeys reads the columns rider, day, origin and destination, against the given lists.
// No rider's id gets past this function, even in an error.
func (r *Reader) Journeys(path string, days, stations []string) (*pb.ReleaseRequest, error) {
	s, err := r.load(path, riderColumn, dayColumn, originColumn, destinationColumn)
	if err != nil {
		return nil, err
	}
	rows, t := make([]int, len(s.lines)), &pb.DayTable{Days: days, Stations: stations}
	for row := range rows {
		rows[row] = row
	}
	if err := s.spellDays(1, days); err != nil {
		return nil, err
	}
	var errs [3]error
	t.Day, errs[0] = s.lookUp(1, rows, days, "--days")
	t.Origin, errs[1] = s.lookUp(2, rows, stations, "--stations")
	t.Destination, errs[2] = s.lookUp(3, rows, stations, "--stations")
	return &pb.ReleaseRequest{Journeys: t, Riders: s.anonymous(0, rows)}, errors.Join(errs[:]...)
}

// spellDays rewrites a column's dates and times as the listed days on which they fall, if both are dates.
func (s *sheet) spellDays(column int, days []string) error {
	listed, _, _ := dates.Read(days, s.reader.DateOrder)
	byDate := map[string]string{}
	for k, day := range listed {
		byDate[day.Format(time.DateOnly)] = days[k]
	}
	if len(byDate) < len(days) || !slices.ContainsFunc(s.text[column], func(day string) bool { return !slices.Contains(days, day) }) {
		return nil
	}
	times, _, doubt := dates.Read(s.text[column], s.reader.DateOrder)
	if doubt != nil && doubt.Ambiguous {
		return s.dateOrder(column, doubt.Index)
	}
	for row, t := range times {
		s.text[column][row] = cmp.Or(byDate[t.Format(time.DateOnly)], s.text[column][row])
	}
	return nil
}

// Days reads the column day.
func (r *Reader) Days(path string) ([]string, error) {
	s, err := r.load(path, dayColumn)
	if err != nil {
		return nil, err
	}
	return s.text[0], nil
}
