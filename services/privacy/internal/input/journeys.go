package input

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a file of journeys.
const (
	journeyRider = iota
	journeyDay
	journeyOrigin
	journeyDestination
)

// Journeys reads the columns rider, day, origin and destination, and keeps those within the given lists.
// Whether a row is kept depends on that row alone, as the guarantee needs.
// No rider's id gets past this function, even in an error.
func Journeys(r *tabular.Reader, path string, days, stations []string) (*pb.ReleaseRequest, error) {
	listed := r.Known(tabular.PlaceIDs)
	s, err := r.Load(path, tabular.Lenient(zonal.RiderColumn), zonal.DayColumn, tabular.Lenient(zonal.OriginColumn),
		tabular.Lenient(zonal.DestinationColumn))
	if err != nil {
		return nil, err
	}
	if err := spellDays(s, journeyDay, days); err != nil {
		return nil, err
	}
	t := &pb.DayTable{Days: days, Stations: stations}
	byDay := placesIn(days)
	byStation := placesIn(stations)
	station := func(id string) (uint32, bool) {
		if place, exact := byStation[id]; exact {
			return place, true
		}
		place, alike := byStation[listed.Find(id)]
		return place, alike
	}
	var rows []int
	var nameless, otherDays, otherStations int
	for row, rider := range s.Text[journeyRider] {
		day, onDay := byDay[s.Text[journeyDay][row]]
		origin, fromListed := station(s.Text[journeyOrigin][row])
		destination, toListed := station(s.Text[journeyDestination][row])
		switch {
		case tabular.IsUnknown(rider):
			nameless++
		case !onDay:
			otherDays++
		case !fromListed || !toListed:
			otherStations++
		default:
			rows = append(rows, row)
			t.Day = append(t.Day, day)
			t.Origin = append(t.Origin, origin)
			t.Destination = append(t.Destination, destination)
		}
	}
	if len(rows) < len(s.Lines) {
		leftOut := fmt.Sprintf("%s with no rider, %s outside --days, and %s at a station outside --stations",
			wording.Count(nameless, "journey"), wording.Number(otherDays), wording.Number(otherStations))
		if rows == nil {
			return nil, fmt.Errorf("%s: it has only %s; spell the days and the stations as those lists do", s.Path, leftOut)
		}
		r.Notice(s.Path, "not for publication: left out were %s", leftOut)
	}
	riders := anonymous(s, journeyRider, rows)
	checkRiders(s, riders)
	return &pb.ReleaseRequest{Journeys: t, Riders: riders}, nil
}

// checkRiders warns of ids that cannot be people.
func checkRiders(s *tabular.Sheet, riders []uint32) {
	const fewest = 10
	switch people := int(slices.Max(riders)) + 1; {
	case people == len(riders) && people >= fewest:
		s.Reader.Notice(s.Path, "no id under %q repeats, so it may number the rows: the guarantee would then protect a "+
			"journey, and not a person; name the column of people with --columns rider=HEADING", s.Heading(journeyRider))
	case people < fewest && len(riders) > 100*people:
		s.Reader.Notice(s.Path, "%q has so few ids that they cannot be people, and --max-trips would drop nearly all; "+
			"name the column of people with --columns rider=HEADING", s.Heading(journeyRider))
	}
	for id := range tabular.TallyOf(s.Text[journeyRider]).Fillers() {
		if !tabular.IsUnknown(id) {
			s.Reader.Notice(s.Path,
				"an id such as 0 seems to stand for unknown riders, who count as one; leave their rows out")
		}
	}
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
	times, err := s.Dates(column)
	for row, t := range times {
		s.Text[column][row] = cmp.Or(byDate[t.Format(time.DateOnly)], s.Text[column][row])
	}
	return err
}

// Days reads the column day.
func Days(r *tabular.Reader, path string) ([]string, error) {
	s, err := r.Load(path, zonal.DayColumn)
	if err != nil {
		return nil, err
	}
	return s.Text[0], nil
}
