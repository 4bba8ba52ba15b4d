package input

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// latestStart is the contract's bound.
const latestStart = 7 * periods.DaySeconds

var (
	serviceClock = regexp.MustCompile(`^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?$`)
	timeInID     = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[T ]([0-2]\d)(?::([0-5]\d))?(?:\D|$))?`)
)

// clockSeconds reads a time such as 25:10:00, which a timetable counts on past midnight.
func clockSeconds(text string) (seconds float64, ok bool) {
	parts := serviceClock.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	return secondsOf(parts[1:]...), true
}

// secondsOf takes the digits of hours, minutes and perhaps seconds. Empty ones are 0.
func secondsOf(parts ...string) (seconds float64) {
	for k, part := range parts {
		n, _ := strconv.Atoi(part)
		seconds += float64(n) * math.Pow(60, float64(2-k))
	}
	return seconds
}

func setStart(trip *pb.VehicleTrip, seconds float64) {
	if seconds >= 0 && seconds <= latestStart {
		trip.StartSeconds = new(uint32(seconds))
	}
}

// setDate takes the seconds from 1970. A time with no date lies long before that.
func setDate(trip *pb.VehicleTrip, seconds float64) {
	if date := time.Unix(int64(math.Floor(seconds)), 0).UTC(); seconds > 1e8 && date.Year() <= 9999 {
		trip.Date = date.Format(time.DateOnly)
	}
}

// setTimes gives each trip its start and its date. If they are needed, it reports what it guessed.
func setTimes(s *tabular.Sheet, trips []*pb.VehicleTrip, groups []group, needed bool) error {
	if !needed {
		defer func(notices []string) { s.Reader.Notices = notices }(s.Reader.Notices)
	}
	if !s.Has(visitTime) && !s.Has(visitHour) && timesFromIDs(s, trips, groups) {
		s.Reader.Notice(s.Path, "it has no column time, so times were read from the trips' ids")
	}
	places, rows := filledRows(s, groups, visitHour)
	for k, cell := range s.Cells(visitHour, rows) {
		if hour, err := strconv.ParseFloat(cell, 64); err == nil {
			setStart(trips[places[k]], 3600*hour)
		} else if seconds, ok := clockSeconds(cell); ok {
			setStart(trips[places[k]], seconds)
		}
	}
	timeErr := readStarts(s, trips, groups)
	if err := readDates(s, trips, groups); err != nil {
		return err
	}
	return timeErr
}

// filledRows lists the groups that have a value in a column, and the first row of each that has.
func filledRows(s *tabular.Sheet, groups []group, column int) (places, rows []int) {
	for k, g := range groups {
		if at := slices.IndexFunc(g.rows, func(row int) bool { return !tabular.IsAbsent(s.Text[column][row]) }); at >= 0 {
			places = append(places, k)
			rows = append(rows, g.rows[at])
		}
	}
	return places, rows
}

func readStarts(s *tabular.Sheet, trips []*pb.VehicleTrip, groups []group) error {
	places, rows := filledRows(s, groups, visitTime)
	if starts, ok := timesOfDay(s, s.Cells(visitTime, rows)); ok {
		for k, place := range places {
			setStart(trips[place], starts[k])
		}
		return nil
	}
	starts, err := s.ClockTimes(visitTime, rows)
	for k, seconds := range starts {
		setStart(trips[places[k]], periods.Clock(seconds))
		setDate(trips[places[k]], seconds)
	}
	return err
}

// The ways to write a time of day as a number. A column takes the first that fits all its cells.
var numberedClocks = []struct {
	most    float64
	seconds func(float64) float64
	meaning string
}{
	{1.25, func(days float64) float64 { return math.Round(days * periods.DaySeconds) }, "fractions of a day"},
	{30, func(hours float64) float64 { return 3600 * hours }, "hours"},
	{3000, hoursAndMinutes, "hours and minutes, as 730 for 07:30"},
	{1800, func(minutes float64) float64 { return 60 * minutes }, "minutes after midnight"},
	{2 * periods.DaySeconds, func(seconds float64) float64 { return seconds }, "seconds after midnight"},
}

func hoursAndMinutes(x float64) float64 {
	if minutes := math.Mod(x, 100); minutes < 60 {
		return 36*(x-minutes) + 60*minutes
	}
	return math.NaN()
}

// timesOfDay reads cells that have no date.
func timesOfDay(s *tabular.Sheet, cells []string) (seconds []float64, ok bool) {
	all := func(read func(cell string) (float64, bool)) bool {
		seconds = seconds[:0]
		for _, cell := range cells {
			x, ok := read(cell)
			if !ok {
				return false
			}
			seconds = append(seconds, x)
		}
		return true
	}
	if all(clockSeconds) {
		return seconds, true
	}
	for _, c := range numberedClocks {
		if all(func(cell string) (float64, bool) {
			x, err := strconv.ParseFloat(cell, 64)
			// A number with a fraction and five digits is a spreadsheet's date.
			return c.seconds(x), err == nil && x <= c.most && c.seconds(x) >= 0 && (x < 1e4 || x == math.Trunc(x))
		}) {
			s.Reader.Notice(s.Path, "the times were read as %s; if they are not, write them like 07:30", c.meaning)
			return seconds, true
		}
	}
	return nil, false
}

// readDates takes the day of service, which outranks that of a timestamp.
func readDates(s *tabular.Sheet, trips []*pb.VehicleTrip, groups []group) error {
	places, rows := filledRows(s, groups, visitDate)
	days, _, failure := dates.Read(s.Cells(visitDate, rows), s.Reader.DateOrder)
	for k, day := range days {
		trips[places[k]].Date = day.Format(time.DateOnly)
	}
	switch {
	case failure == nil:
	case failure.Ambiguous:
		return s.DateOrder(visitDate, rows[failure.Index])
	default:
		s.Reader.Notice(s.Path, "the date on line %d is unreadable, so no dates were used; write them like 2026-03-02",
			s.Lines[rows[failure.Index]])
	}
	return nil
}

// timesFromIDs reads ids such as 07:10 and 2026-03-02T07, and reports whether any had a time.
func timesFromIDs(s *tabular.Sheet, trips []*pb.VehicleTrip, groups []group) (found bool) {
	for k, g := range groups {
		id := s.Text[visitTrip][g.rows[0]]
		if seconds, ok := clockSeconds(id); ok {
			setStart(trips[k], seconds)
		} else if parts := timeInID.FindStringSubmatch(id); parts != nil {
			trips[k].Date = parts[1]
			if parts[2] != "" {
				setStart(trips[k], secondsOf(parts[2:]...))
			}
		}
		found = found || trips[k].StartSeconds != nil
	}
	return found
}
