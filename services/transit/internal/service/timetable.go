package service

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

func (t *vehicleTrip) timed() bool { return t.given.StartSeconds != nil }

// weekday is that of the trip's date, if it has one.
func (t *vehicleTrip) weekday() (day time.Weekday, known bool) {
	date, err := time.Parse(time.DateOnly, t.given.GetDate())
	return date.Weekday(), err == nil
}

// isIn reports whether a period holds the trip, and whether the trip says enough to tell.
func (t *vehicleTrip) isIn(p periods.Period) (held, known bool) {
	day, dated := t.weekday()
	if (p.Days != 0 && !dated) || (!p.WholeDay() && !t.timed()) {
		return false, false
	}
	return p.HoldsDay(day) && p.HoldsTime(float64(t.given.GetStartSeconds())), true
}

// assignPeriods marks the periods of each trip, and returns their names.
func assignPeriods(lines []*line, given []*pb.TimeOfDay, warnings *fault.Warnings) (names []string, err error) {
	all, err := wire.Periods(given)
	trips, unplaced := 0, map[string]bool{}
	var empty []string
	for number, p := range all {
		trips = 0
		var held, unknown int
		for _, l := range lines {
			for _, t := range l.trips {
				trips++
				switch in, known := t.isIn(p); {
				case in:
					t.Periods |= 1 << number
					held++
				case !known:
					unplaced[t.ID] = true
					unknown++
				}
			}
		}
		if unknown == trips {
			return nil, fault.New(fault.Missing, "periods", "%.80q needs each trip's time, or its date, "+
				"and no trip has that; "+
				"add the columns time and date to `trips`, or take the times from a GTFS feed", p.Name)
		}
		if held == 0 {
			empty = append(empty, p.Name)
		}
		names = append(names, p.Name)
	}
	if len(unplaced) > 0 {
		warnings.Add(fault.DataRepaired,
			"%s of %s lack the time or the date that `periods` needs, and are in no such period",
			wording.Number(len(unplaced)), wording.Count(trips, "trip"))
	}
	if empty != nil {
		warnings.Add(fault.Assumption, "no trip starts in %s of `periods`; check that the times are local",
			wording.List(empty))
	}
	return names, err
}

// rankTrips puts those of like demand next to each other, whatever their order in the request.
func (l *line) rankTrips() {
	order := slices.Clone(l.trips)
	keys := map[*vehicleTrip]string{}
	for _, t := range order {
		keys[t] = naturalKey(t.ID)
	}
	slices.SortFunc(order, func(a, b *vehicleTrip) int {
		return cmp.Or(cmp.Compare(a.given.GetDate(), b.given.GetDate()),
			cmp.Compare(a.given.GetStartSeconds(), b.given.GetStartSeconds()),
			cmp.Compare(keys[a], keys[b]), cmp.Compare(a.ID, b.ID))
	})
	timed := slices.ContainsFunc(order, (*vehicleTrip).timed)
	switch {
	case timed && sparseInTime(order):
		slices.SortStableFunc(order, byTimeOfDay)
	case !timed && l.unlikeness(l.trips) < l.unlikeness(order):
		order = l.trips
	}
	for rank, t := range order {
		t.Rank, t.Clock = rank, float64(t.given.GetStartSeconds())
	}
}

var digits = regexp.MustCompile(`\d+`)

// naturalKey sorts trip 9 before trip 10.
func naturalKey(id string) string {
	return digits.ReplaceAllStringFunc(id, func(number string) string {
		return strings.Repeat("0", max(20-len(number), 0)) + number
	})
}

// sparseInTime reports whether most trips are so far from the one before that the same time on another day is more
// alike.
func sparseInTime(trips []*vehicleTrip) bool {
	const near = 30 * 60
	far := 0
	for k, t := range trips[1:] {
		before := trips[k].given
		if t.given.GetDate() != before.GetDate() || t.given.GetStartSeconds() > before.GetStartSeconds()+near {
			far++
		}
	}
	return 2*far > len(trips)
}

// byTimeOfDay puts weekdays before weekends.
func byTimeOfDay(a, b *vehicleTrip) int {
	weekend := func(t *vehicleTrip) int {
		if day, dated := t.weekday(); dated && (day == time.Saturday || day == time.Sunday) {
			return 1
		}
		return 0
	}
	return cmp.Or(weekend(a)-weekend(b), cmp.Compare(a.given.GetStartSeconds(), b.given.GetStartSeconds()))
}

// unlikeness sums the squared Hellinger distances between the boardings of successive trips.
func (l *line) unlikeness(trips []*vehicleTrip) (sum float64) {
	before, now := make([]float64, len(l.stops)), make([]float64, len(l.stops))
	for k, t := range trips {
		clear(now)
		for place, stop := range t.stops {
			now[l.places[stop]] = math.Sqrt(float64(t.Counts.On(place)))
		}
		for stop := 0; stop < len(now) && k > 0; stop++ {
			sum += (now[stop] - before[stop]) * (now[stop] - before[stop])
		}
		before, now = now, before
	}
	return sum
}
