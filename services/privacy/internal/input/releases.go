package input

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
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// suppressedWords are how publishers mark a count that they withhold.
var suppressedWords = []string{"s", "c", "x", "*", "..", "..c", "suppressed"}

// Release reads the columns origin, destination, trips and perhaps day. Trips may be negative, or marked
// as suppressed. A row whose count is absent is left out.
func Release(r *tabular.Reader, path string) (*pb.DayTable, error) {
	s, err := r.Load(path, zonal.OriginColumn, zonal.DestinationColumn,
		tabular.OrSquare(tabular.Lenient(tabular.Numbers(tabular.Reals, zonal.TripsColumn.Names...))),
		tabular.Optional(zonal.DayColumn))
	if err != nil {
		return nil, err
	}
	t, days, stations := new(pb.DayTable), map[string]uint32{}, map[string]uint32{}
	for row := range s.Lines {
		value := new(math.Inf(-1))
		if cell := strings.ToLower(s.Text[2][row]); tabular.IsAbsent(cell) {
			continue
		} else if !slices.Contains(suppressedWords, cell) {
			if value, err = s.Amount(2, row); err != nil {
				return nil, fmt.Errorf("%w, or S if it was suppressed", err)
			}
		}
		t.Day = append(t.Day, tabular.Intern(&t.Days, days, s.Text[3][row]))
		t.Trips = append(t.Trips, *value)
		t.Origin = append(t.Origin, tabular.Intern(&t.Stations, stations, s.Text[0][row]))
		t.Destination = append(t.Destination, tabular.Intern(&t.Stations, stations, s.Text[1][row]))
	}
	return t, tabular.Unique(s, func(row int) [3]string {
		return [3]string{s.Text[0][row], s.Text[1][row], s.Text[3][row]}
	}, zonal.PairNames(s))
}

// Mechanism reads what a release was written with: the message, as JSON. Other fields are ignored.
func Mechanism(r *tabular.Reader, path string) (*pb.Mechanism, error) {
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
func Journeys(r *tabular.Reader, path string, days, stations []string) (*pb.ReleaseRequest, error) {
	s, err := r.Load(path, zonal.RiderColumn, zonal.DayColumn, zonal.OriginColumn, zonal.DestinationColumn)
	if err != nil {
		return nil, err
	}
	rows, t := make([]int, len(s.Lines)), &pb.DayTable{Days: days, Stations: stations}
	for row := range rows {
		rows[row] = row
	}
	if err := spellDays(s, 1, days); err != nil {
		return nil, err
	}
	var errs [3]error
	t.Day, errs[0] = lookUp(s, 1, rows, days, "--days")
	t.Origin, errs[1] = lookUp(s, 2, rows, stations, "--stations")
	t.Destination, errs[2] = lookUp(s, 3, rows, stations, "--stations")
	return &pb.ReleaseRequest{Journeys: t, Riders: anonymous(s, 0, rows)}, errors.Join(errs[:]...)
}

// spellDays rewrites a column's dates and times as the listed days on which they fall, if both are dates.
func spellDays(s *tabular.Sheet, column int, days []string) error {
	listed, _, _ := dates.Read(days, s.Reader.DateOrder)
	byDate := map[string]string{}
	for k, day := range listed {
		byDate[day.Format(time.DateOnly)] = days[k]
	}
	if len(byDate) < len(days) || !slices.ContainsFunc(s.Text[column], func(day string) bool {
		return !slices.Contains(days, day)
	}) {
		return nil
	}
	times, _, failure := dates.Read(s.Text[column], s.Reader.DateOrder)
	if failure != nil && failure.Ambiguous {
		return s.DateOrder(column, failure.Index)
	}
	for row, t := range times {
		s.Text[column][row] = cmp.Or(byDate[t.Format(time.DateOnly)], s.Text[column][row])
	}
	return nil
}

// Days reads the column day.
func Days(r *tabular.Reader, path string) ([]string, error) {
	s, err := r.Load(path, zonal.DayColumn)
	if err != nil {
		return nil, err
	}
	return s.Text[0], nil
}
