package service

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/dates"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

const (
	daysField = "problem.days"
	// maxAmount bounds a count or a cost.
	maxAmount = 1e12
	// maxDayValues bounds the days times the routes and links.
	maxDayValues = 5e7
)

// readDays puts the days in order, and joins them to the routing.
func (p *problem) readDays() (err error) {
	days, labels := slices.Clone(p.given.GetDays()), []string{}
	if len(days)*(len(p.Routes)+len(p.Links)) > maxDayValues {
		return fault.New(fault.TooLarge, daysField, "%s of %s is past the limit; send fewer days",
			wording.Count(len(days), "day"), wording.Count(len(p.Routes), "route"))
	}
	for _, day := range days {
		labels = append(labels, day.GetLabel())
	}
	if p.calendar, err = newCalendar(labels, dates.Order(p.given.GetDateOrder())); err != nil {
		return err
	} else if p.calendar.unit > 0 {
		ticks := func(day *pb.Day) int64 { n, _ := p.calendar.ticks(day.GetLabel()); return n }
		slices.SortStableFunc(days, func(a, b *pb.Day) int { return cmp.Compare(ticks(a), ticks(b)) })
	} else if len(days) > 1 {
		p.warnings.Add(fault.Assumption,
			"the days are neither whole numbers nor dates, so they were taken as evenly spaced, "+
				"in the order that they first appear: %s",
			wording.List(labels))
	}
	if err := p.rememberFirstCosts(days); err != nil {
		return err
	}
	first := slices.IndexFunc(days, func(day *pb.Day) bool { return len(day.GetCounts()) > 0 })
	p.calendar.first, _ = p.calendar.ticks(days[first].GetLabel())
	p.time = -1
	seen := map[string]bool{}
	for k, given := range days {
		if seen[given.GetLabel()] {
			return fault.New(fault.Duplicate, daysField, "day %.80q is listed twice; merge the two", given.GetLabel())
		}
		seen[given.GetLabel()] = true
		if k >= first {
			day, err := p.readDay(daysField, given)
			if err != nil {
				return err
			}
			p.Days = append(p.Days, day)
			p.keepHeld(given)
		}
		if err := p.remember(daysField, given); err != nil {
			return err
		}
	}
	p.reportStrays()
	return nil
}

// rememberFirstCosts fills the memory with each route's earliest cost.
func (p *problem) rememberFirstCosts(days []*pb.Day) error {
	if !slices.ContainsFunc(days, func(day *pb.Day) bool { return len(day.GetRouteCosts()) > 0 }) {
		if p.given.GetMemory() > 0 {
			return fault.New(fault.Missing, "problem.memory",
				"it is the memory of `route_costs`, and there are none; add them, or leave it out")
		}
		return nil
	}
	p.Memory = cmp.Or(int(p.given.GetMemory()), 2)
	earliest, lacking := make([]float64, len(p.Routes)), []string{}
	for k, route := range p.Routes {
		has := slices.IndexFunc(days, func(day *pb.Day) bool { _, ok := day.GetRouteCosts()[route.ID]; return ok })
		if has >= 0 {
			earliest[k] = days[has].GetRouteCosts()[route.ID]
		} else if route.Share < 1 { // a pair's only route needs none
			lacking = append(lacking, route.ID)
		}
	}
	if len(lacking) > 0 {
		return fault.New(fault.Missing, "problem.route_costs",
			"there is no cost on any day for %s: %s; give every route a cost, spelled as in the routes",
			wording.Count(len(lacking), "route"), wording.List(lacking))
	}
	p.costs = slices.Repeat([][]float64{earliest}, p.Memory)
	return nil
}

// readDay takes the next day's counts. Its costs are still to be remembered.
func (p *problem) readDay(field string, given *pb.Day) (model.Day, error) {
	at, ok := p.calendar.after(given.GetLabel(), p.time)
	if !ok {
		return model.Day{}, fault.New(fault.InvalidValue, field,
			"day %.80q is not a whole number of periods after the one before it; "+
				"label each day once, and as the earlier ones are",
			given.GetLabel())
	}
	day := model.Day{
		Label:   given.GetLabel(),
		Time:    at,
		Elapsed: at - p.time,
		Costs:   p.costs,
		Counts:  slices.Repeat([]float64{math.NaN()}, p.Counted),
	}
	for _, id := range slices.Sorted(maps.Keys(given.GetCounts())) {
		count := given.GetCounts()[id]
		if link, ok := p.links[id]; !(count >= 0 && count <= maxAmount) {
			return day, fault.New(fault.InvalidValue, field,
				"link %.80q has a count of %v on day %.80q; it must lie between 0 and 1e12, or be left out",
				id, count, given.GetLabel())
		} else if ok && link < p.Counted {
			day.Counts[link] = count
		} else if _, held := p.held[id]; !held {
			p.strayLinks.place(id)
		}
	}
	p.time = at
	return day, nil
}

// remember makes a day's costs the latest.
func (p *problem) remember(field string, given *pb.Day) error {
	var latest []float64
	if p.Memory > 0 {
		latest = slices.Clone(p.costs[0])
		p.costs = append([][]float64{latest}, p.costs[:p.Memory-1]...)
	}
	for _, id := range slices.Sorted(maps.Keys(given.GetRouteCosts())) {
		cost := given.GetRouteCosts()[id]
		if route, ok := p.routes[id]; !(math.Abs(cost) <= maxAmount) {
			return fault.New(fault.InvalidValue, field,
				"route %.80q has a cost of %v on day %.80q; it must lie within ±1e12", id, cost, given.GetLabel())
		} else if ok && latest != nil {
			latest[route] = cost
		} else {
			p.strayRoutes.place(id)
		}
	}
	return nil
}

func (p *problem) reportStrays() {
	if links := p.strayLinks.list; len(links) > 0 {
		p.warnings.Add(fault.DataRepaired,
			"the counts of %s were set aside, since no route crosses them or the problem's own days did not count them: %s",
			wording.Count(len(links), "link"), wording.List(links))
	}
	if routes := p.strayRoutes.list; len(routes) > 0 {
		p.warnings.Add(fault.DataRepaired, "the costs of %s were set aside, since the model has no such choice: %s",
			wording.Count(len(routes), "route"), wording.List(routes))
	}
	p.strayLinks, p.strayRoutes = ids{}, ids{}
}

// addForecast appends days with no counts.
func (p *problem) addForecast(days int) {
	last := p.Days[len(p.Days)-1].Label
	none := slices.Repeat([]float64{math.NaN()}, p.Counted)
	for ahead := 1; ahead <= days; ahead++ {
		p.time++
		p.Days = append(p.Days,
			model.Day{Label: p.calendar.label(p.time, last, ahead), Time: p.time, Elapsed: 1, Counts: none, Costs: p.costs})
		p.keepHeld(nil)
		if p.Memory > 0 {
			p.costs = append([][]float64{p.costs[0]}, p.costs[:p.Memory-1]...)
		}
	}
}
