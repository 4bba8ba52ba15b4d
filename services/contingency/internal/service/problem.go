package service

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/contingency/internal/model"
)

// problem is a request's data, joined by zone and checked.
type problem struct {
	// parts is how many of the table's units make a trip.
	parts float64
	given *pb.ContingencyProblem
	// classic asks for the priors of the first release.
	classic bool
	kind    priorKind
	grid    *zones.Grid
	data    model.Data
	table   *model.Table
	// logProportions is 0 unless the request states proportions.
	logProportions []float64
	warnings       fault.Warnings
}

func newProblem(ctx context.Context, given *pb.ContingencyProblem, classic bool) (*problem, error) {
	return (&problem{given: given, classic: classic, parts: 1}).read(ctx)
}

// newFractionalProblem counts in parts of a trip, so small that fractional totals need no rounding.
func newFractionalProblem(ctx context.Context, given *pb.ContingencyProblem) (*problem, error) {
	total, whole := 1.0, !slices.ContainsFunc(given.GetKnown().GetValues(), fractional)
	for _, m := range given.GetMargins() {
		total += max(m.GetOrigins(), m.GetDestinations())
		whole = whole && !fractional(m.GetOrigins()) && !fractional(m.GetDestinations())
	}
	if parts := math.Pow(10, math.Floor(math.Log10(maxTrips/total))); parts > 1 && (!whole || given.GetBalance() != 0) {
		if p, err := (&problem{given: given, classic: true, parts: parts}).read(ctx); err == nil {
			return p, nil
		}
	}
	return newProblem(ctx, given, true) // whose errors speak of whole trips
}

func (p *problem) read(ctx context.Context) (*problem, error) {
	for _, step := range []func() error{
		p.choosePrior, p.readMargins, p.readProportions, p.readCosts, p.readKnown, p.applyTerms,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	var err error
	p.table, err = model.NewTable(ctx, p.data)
	return p, err
}

// matters reports whether a cell could hold trips, going by its totals.
func (p *problem) matters(cell int) bool {
	cols := len(p.data.Received)
	return p.data.Sent[cell/cols] > 0 && p.data.Received[cell%cols] > 0
}

// requireZones refuses an input that lacks a zone with trips.
func (p *problem) requireZones(field string, origins, destinations []string) error {
	missing := append(absent(p.grid.Origins, p.data.Sent, origins),
		absent(p.grid.Destinations, p.data.Received, destinations)...)
	if len(missing) == 0 {
		return nil
	}
	slices.Sort(missing)
	missing = slices.Compact(missing)
	return fault.New(fault.UnknownZone, field,
		"it lacks %s with trips in `margins`: %s; add what is missing, or spell each id the same way in both",
		wording.Count(len(missing), "zone"), wording.List(missing))
}

func absent(ids []string, totals []int64, listed []string) (missing []string) {
	present := zones.Set(listed)
	for i, id := range ids {
		if totals[i] > 0 && !present[id] {
			missing = append(missing, id)
		}
	}
	return missing
}

func (p *problem) readProportions() (err error) {
	m := p.given.GetProportions()
	if m == nil {
		p.logProportions = make([]float64, p.grid.Cells())
		return nil
	}
	const field = "problem.proportions"
	if p.logProportions, err = p.grid.Dense(field, m, zones.Proportions, 0); err != nil {
		return err
	}
	p.takeLogs()
	return p.requireZones(field, m.GetOrigins(), m.GetDestinations())
}

// takeLogs replaces proportions with their logs, and makes structural zeros of those that are 0.
func (p *problem) takeLogs() {
	for cell, proportion := range p.logProportions {
		if proportion > 0 {
			p.logProportions[cell] = math.Log(proportion)
		} else {
			p.data.Allowed[cell] = false
		}
	}
}

func (p *problem) readCosts() (err error) {
	field := "problem.costs"
	origins := p.given.GetCosts().GetOrigins()
	destinations := p.given.GetCosts().GetDestinations()
	if p.given.GetCosts() == nil {
		for _, location := range p.given.GetZones() {
			origins = append(origins, location.GetZone())
		}
		field, destinations = "problem.zones", origins
	}
	p.data.Costs, err = p.grid.Costs(p.given, p.data.Allowed, p.matters, &p.warnings)
	// A zone that is missing whole is the better thing to report than its pairs.
	if mistake, ok := errors.AsType[*fault.Error](err); p.data.Costs != nil || (ok && mistake.Reason == fault.Missing) {
		return cmp.Or(p.requireZones(field, origins, destinations), err)
	}
	return err
}

func (p *problem) readKnown() error {
	const field = "problem.known"
	entries, err := p.grid.Entries(field, p.given.GetKnown(), zones.Counts)
	if err != nil {
		return err
	}
	p.data.Known = make(map[int]int64, len(entries))
	rounded := 0
	for _, entry := range entries {
		trips := math.Round(entry.Value * p.parts)
		if trips != entry.Value && p.parts == 1 {
			rounded++
		}
		switch {
		case entry.Cell != zones.Outside && p.data.Allowed[entry.Cell]:
			p.data.Known[entry.Cell] = int64(trips)
		case trips > 0:
			return fault.New(fault.Conflict, field,
				"%s has %s, but its totals, its cost, its proportion or `no_diagonal` rule them out; "+
					"remove it, or allow the pair",
				entry.Pair(), wording.Count(trips, "trip"))
		}
	}
	if rounded > 0 {
		p.warnings.Add(fault.DataRepaired, "%s in `known` rounded to whole trips", wording.Count(rounded, "value"))
	}
	return nil
}
