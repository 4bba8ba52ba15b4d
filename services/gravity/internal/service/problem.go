package service

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/gravity/internal/model"
)

const (
	// The fit factors a dense matrix with a row for each destination.
	maxDestinations, maxCells = 3000, 9_000_000
	// maxTrips keeps the log likelihood accurate.
	maxTrips = 1e12
)

// problem is a request's data, joined by zone and checked.
type problem struct {
	given *pb.GravityProblem
	grid  *zones.Grid
	table model.Table
	prior model.Prior
	// form is the deterrence that the table's covariates have.
	form pb.Deterrence
	// leastCost stands for a cost of 0 in the power term.
	leastCost float64
	warnings  fault.Warnings
}

func newProblem(given *pb.GravityProblem) (*problem, error) {
	p := &problem{given: given, form: given.GetDeterrence()}
	if !slices.Contains(forms, p.form) {
		p.form = pb.Deterrence_DETERRENCE_EXPONENTIAL
	}
	for _, step := range []func() error{
		p.layOut, p.readCosts, p.readFlows, p.readUnobserved, p.checkCounts, p.readCovariates, p.readPrior,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// layOut takes the zones from the costs, so that those with no trips are modelled too. Locations make
// a square table, unless no zone both sends and receives: then the two sides are different places.
func (p *problem) layOut() error {
	origins := p.given.GetCosts().GetOrigins()
	destinations := p.given.GetCosts().GetDestinations()
	source := "costs"
	if p.given.GetCosts() == nil {
		source = "zones"
		senders := zones.Set(p.given.GetFlows().GetOrigins())
		receivers := zones.Set(p.given.GetFlows().GetDestinations())
		square := slices.ContainsFunc(p.given.GetFlows().GetOrigins(), func(zone string) bool { return receivers[zone] })
		for _, location := range p.given.GetZones() {
			if zone := location.GetZone(); square || !receivers[zone] {
				origins = append(origins, zone)
			}
			if zone := location.GetZone(); square || !senders[zone] {
				destinations = append(destinations, zone)
			}
		}
	}
	if len(origins) == 0 || len(destinations) == 0 {
		return fault.New(fault.Missing, "problem.costs",
			"the model needs the cost of travel between zones; give `costs` or `zones`")
	}
	p.grid = zones.NewGrid(source)
	sends, receives := zones.Set(origins), zones.Set(destinations)
	for _, zone := range slices.Concat(origins, destinations) {
		p.grid.Add(zone, sends[zone], receives[zone])
	}
	p.table.Origins, p.table.Destinations = p.grid.Origins, p.grid.Destinations
	if p.grid.Cells() > maxCells || len(p.grid.Destinations) > maxDestinations {
		return fault.New(fault.TooLarge, "problem."+source,
			"%s by %s is past the limit of %s cells, or %s destinations; merge zones",
			wording.Count(len(p.grid.Origins), "origin"), wording.Count(len(p.grid.Destinations), "destination"),
			wording.Number(maxCells), wording.Number(maxDestinations))
	}
	p.table.Allowed = p.grid.Allowed(p.given.GetNoDiagonal())
	return nil
}

func (p *problem) readCosts() (err error) {
	p.table.Costs, err = p.grid.Costs(p.given, p.table.Allowed, func(int) bool { return true }, &p.warnings)
	return err
}

func (p *problem) readFlows() (err error) {
	p.table.Counts, err = p.grid.Counts("flows", p.given.GetFlows(), p.table.Allowed, &p.warnings)
	return err
}

func (p *problem) readUnobserved() error {
	var origins, destinations []string
	for _, pair := range p.given.GetUnobserved() {
		origins = append(origins, pair.GetOrigin())
		destinations = append(destinations, pair.GetDestination())
	}
	cells, err := p.grid.Find("problem.unobserved", origins, destinations)
	var outside, counted int
	for _, cell := range cells {
		if cell == zones.Outside || !p.table.Allowed[cell] {
			outside++
			continue
		}
		if p.table.Counts[cell] > 0 {
			counted++
		}
		p.table.Counts[cell] = math.NaN()
	}
	if outside > 0 {
		p.warnings.Add(fault.DataRepaired,
			"`unobserved` lists %s that can have no trips, and there is no prediction for them",
			wording.Count(outside, "pair"))
	}
	if counted > 0 {
		p.warnings.Add(fault.DataRepaired, "`flows` has trips for %s that `unobserved` lists, and they were not used",
			wording.Count(counted, "pair"))
	}
	return err
}

func (p *problem) checkCounts() error {
	var total, diagonal, intrazonal float64
	fractional, rows, cols := 0, len(p.grid.Origins), len(p.grid.Destinations)
	allowed, observed := make([]float64, rows+cols), make([]float64, rows+cols)
	for cell, y := range p.table.Counts {
		if p.table.Allowed[cell] {
			allowed[cell/cols], allowed[rows+cell%cols] = 1, 1
		}
		if !p.table.Observed(cell) {
			continue
		}
		total, observed[cell/cols], observed[rows+cell%cols] = total+y, 1, 1
		if y != math.Trunc(y) {
			fractional++
		}
		if p.grid.Intrazonal(cell) {
			diagonal, intrazonal = diagonal+1, intrazonal+y
		}
	}
	if total < 1 || total > maxTrips {
		return fault.New(fault.InvalidValue, "problem.flows",
			"the observed pairs have %s; give counts that total between 1 and 1e12", wording.Count(total, "trip"))
	}
	if fractional > 0 {
		p.warnings.Add(fault.Assumption,
			"`flows` has %s, used as they are; "+
				"if these are expanded survey trips the intervals are too narrow, so give the raw counts and `sampling_rates`",
			wording.Count(fractional, "fractional count"))
	}
	if diagonal > 1 && intrazonal == 0 {
		p.warnings.Add(fault.Assumption,
			"`flows` has no trip within a zone, and that was taken as counted; "+
				"if such trips were left out, use `no_diagonal`")
	}
	if blind := floats.Sum(allowed) - floats.Sum(observed); blind > 0 {
		p.warnings.Add(fault.Assumption,
			"`unobserved` covers %s of the table, whose predictions rest on the prior of the zone effects alone",
			wording.Count(blind, "whole row or column"))
	}
	return nil
}

func (p *problem) readPrior() error {
	given := p.given.GetPrior()
	p.prior = model.Prior{
		Dispersion: p.given.GetDispersion(),
		ZoneShape:  given.GetZoneShape(),
		ScaleShape: given.GetScaleShape(),
		ScaleMean:  given.GetScaleMean(),
		SlopeSD:    given.GetGSd(), Bound: given.GetGBound(),
	}
	if (given.GetScaleShape() > 0) != (given.GetScaleMean() > 0) {
		return fault.New(fault.Missing, "problem.prior.scale_mean",
			"the prior of the scale has two parts; give both `scale_mean` and `scale_shape`, or neither")
	}
	if len(given.GetZoneSizes()) == 0 {
		return nil
	}
	var sizes [2]map[string]float64
	sizes[0], sizes[1] = map[string]float64{}, map[string]float64{}
	for _, m := range given.GetZoneSizes() {
		sizes[0][m.GetZone()], sizes[1][m.GetZone()] = m.GetOrigins(), m.GetDestinations()
	}
	var errs [2]error
	const field, cure = "problem.prior.zone_sizes", "give every zone a size between 1e-12 and 1e12 on each side that it has"
	p.prior.OriginMeans, errs[0] = byZone(field, p.grid.Origins, sizes[0], 1e12, cure)
	p.prior.DestinationMeans, errs[1] = byZone(field, p.grid.Destinations, sizes[1], 1e12, cure)
	if errs[0] != nil {
		return errs[0]
	}
	return errs[1]
}

// byZone lists a positive value for each zone.
func byZone(
	field string, ids []string, values map[string]float64, most float64, cure string,
) (list []float64, err error) {
	var lacking []string
	for _, zone := range ids {
		list = append(list, values[zone])
		if !(values[zone] >= 1e-12 && values[zone] <= most) {
			lacking = append(lacking, zone)
		}
	}
	if len(lacking) > 0 {
		return nil, fault.New(fault.Missing, field, "there is no usable value for %s: %s; %s",
			wording.Count(len(lacking), "zone"), wording.List(lacking), cure)
	}
	return list, nil
}
