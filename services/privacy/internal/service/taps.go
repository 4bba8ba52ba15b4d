package service

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/periods"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/privacy/internal/model"
)

const (
	// maxStations keeps the summaries of ρ within about three gigabytes.
	maxStations = 700
	maxTaps     = 50_000_000
	// maxPeriodCells does the same for the tables by period.
	maxPeriodCells = 2_000_000
	// A reader's repeat follows within doubleTapSeconds. A later tap may follow a journey that was given up,
	// which the default model counts as a round trip. The others drop those up to quickTapSeconds.
	doubleTapSeconds, quickTapSeconds = 10, 30
	// A station has so many neighbours on a map, and on a line.
	mapNeighbours, lineNeighbours = 4, 2
)

// PrepareTaps turns a valid request into its model.
func PrepareTaps(_ context.Context, request *pb.SampleTapsRequest) (model.TapModel, fault.Warnings, error) {
	var warnings fault.Warnings
	weight := model.ReturnWeight(request.GetReturnWeight())
	reference := request.GetSampling().GetSampler() == pb.Sampler_SAMPLER_REFERENCE
	classic, thesis := request.GetModel() == pb.Model_MODEL_CLASSIC, weight != 0 || reference
	taps, err := readTaps(request, classic || thesis, &warnings)
	if err != nil {
		return nil, nil, err
	}
	stations, grid := request.GetTaps().GetStations(), zones.NewGrid("stations")
	for _, station := range stations {
		grid.Add(station, true, true)
	}
	if !thesis {
		riders, err := prepareRiders(request, taps, grid, &warnings)
		return riders, warnings, err
	}
	if len(request.GetPeriods()) > 0 {
		return nil, nil, fault.New(fault.Conflict, "periods",
			"the thesis's model has one table for all times; leave out one or the other")
	}
	minutes, err := travelMinutes(request, grid, &warnings)
	if err != nil {
		return nil, nil, err
	}
	line := model.NewLine(stations, taps, minutes, cmp.Or(weight, model.Saturating),
		model.LineOptions{Reference: reference, NoWaits: classic})
	if line.TooSoon > 0 {
		warnings.Add(fault.DataRepaired,
			"%s followed by another before any journey could have ended, so their exits rest on rho alone",
			wording.Count(line.TooSoon, "tap"))
	}
	return line, warnings, nil
}

func prepareRiders(
	request *pb.SampleTapsRequest, taps []model.Tap, grid *zones.Grid, warnings *fault.Warnings,
) (_ *model.Riders, err error) {
	if request.HopMinutes != nil || request.GetTravelMinutes() != nil {
		return nil, fault.New(fault.Conflict, "return_weight",
			"travel times belong to the thesis's model; choose it with `return_weight`, or leave them out")
	}
	options := model.RiderOptions{Independent: request.GetModel() == pb.Model_MODEL_CLASSIC}
	if options.Neighbours, err = findNeighbours(request, grid); err != nil {
		return nil, err
	}
	if options.Periods, err = readPeriods(request.GetPeriods(), grid.Cells()); err != nil {
		return nil, err
	}
	riders := model.NewRiders(grid.Origins, taps, options)
	if riders.EmptyPeriods != nil {
		warnings.Add(fault.Assumption, "no tap falls in %s of `periods`; check that the times are local",
			wording.List(riders.EmptyPeriods))
	}
	if options.Independent {
		warnings.Add(fault.Assumption,
			"these intervals assume that no rider repeats a journey, and on real taps they are too narrow; leave out `model`")
	}
	return riders, nil
}

func readPeriods(given []*pb.TimeOfDay, cells int) ([]periods.Period, error) {
	if len(given)*cells > maxPeriodCells {
		return nil, fault.New(fault.TooLarge, "periods", "%s of %s is past the limit of %s cells; ask for fewer at a time",
			wording.Count(len(given), "table"), wording.Count(cells, "pair"), wording.Number(maxPeriodCells))
	}
	if slices.ContainsFunc(given, func(p *pb.TimeOfDay) bool { return p.GetDays() != nil }) {
		return nil, fault.New(fault.Conflict, "periods", "taps are split by time of day alone; leave out the days")
	}
	return wire.Periods(given)
}

func readTaps(request *pb.SampleTapsRequest, dropQuick bool, warnings *fault.Warnings) ([]model.Tap, error) {
	given := request.GetTaps()
	n, stations := len(given.GetTimes()), len(given.GetStations())
	switch {
	case stations > maxStations || n > maxTaps:
		return nil, fault.New(fault.TooLarge, "taps",
			"%s at %s is past the limit of %s at %d; merge nearby stops, or send a shorter period",
			wording.Count(n, "tap"), wording.Count(stations, "station"), wording.Number(maxTaps), maxStations)
	case stations < 2 || n == 0:
		return nil, fault.New(fault.Missing, "taps", "there are %s at %s; a journey needs a tap, and two stations",
			wording.Count(n, "tap"), wording.Count(stations, "station"))
	}
	if err := cmp.Or(distinct("taps", "station", given.GetStations()),
		indexes("taps", "entries", given.GetEntries(), n, stations),
		indexes("taps", "cards", given.GetCards(), n, math.MaxInt)); err != nil {
		return nil, err
	}
	taps := make([]model.Tap, n)
	for k, seconds := range given.GetTimes() {
		if !(math.Abs(seconds) < 1e15) {
			return nil, fault.New(fault.InvalidValue, "taps", "time %d is %v; give seconds, within ±1e15", k, seconds)
		}
		taps[k] = model.Tap{Card: given.GetCards()[k], Station: int32(given.GetEntries()[k]), Seconds: seconds}
	}
	window := wire.ValueOr(request.DoubleTapSeconds, doubleTapSeconds)
	if dropQuick {
		window = wire.ValueOr(request.DoubleTapSeconds, quickTapSeconds)
	}
	taps = model.SortTaps(taps, window)
	if len(taps) < n {
		warnings.Add(fault.DataRepaired,
			"%s dropped, as a card's second at one station within %s; `double_tap_seconds` sets that",
			wording.Count(n-len(taps), "tap"), wording.Count(window, "second"))
	}
	if request.DoubleTapSeconds == nil {
		if quick := len(taps) - len(model.SortTaps(slices.Clone(taps), quickTapSeconds)); quick > 0 {
			warnings.Add(fault.Assumption, "%s followed by another at the same station within %d seconds, and counted as "+
				"round trips; if they are repeats, set `double_tap_seconds`", wording.Count(quick, "tap"), quickTapSeconds)
		}
	}
	checkChains(taps, warnings)
	return taps, nil
}

// hops gives the stops between each two stations of a line.
func hops(n int, each float64) []float64 {
	all := make([]float64, n*n)
	for cell := range all {
		all[cell] = each * math.Abs(float64(cell/n-cell%n))
	}
	return all
}

// findNeighbours gives nil if nothing says where the stations are, or if they are too few.
func findNeighbours(request *pb.SampleTapsRequest, grid *zones.Grid) (neighbours [][]int32, err error) {
	n, most := len(grid.Origins), lineNeighbours
	distances := hops(n, 1)
	if len(request.GetLocations()) > 0 {
		if distances, err = grid.Distances("locations", request.GetLocations()); err != nil {
			return nil, err
		}
		most = mapNeighbours
	} else if !request.GetInLine() {
		return nil, nil
	}
	for station := 0; station < n && n > most+1; station++ {
		row, others := distances[station*n:][:n], []int32{}
		if math.IsNaN(row[station]) {
			return nil, fault.New(fault.Missing, "locations",
				"station %.80q has no position; give every station one, or none", grid.Origins[station])
		}
		for other := range int32(n) {
			if int(other) != station {
				others = append(others, other)
			}
		}
		slices.SortStableFunc(others, func(a, b int32) int { return cmp.Compare(row[a], row[b]) })
		neighbours = append(neighbours, others[:most])
	}
	return neighbours, nil
}

func travelMinutes(request *pb.SampleTapsRequest, grid *zones.Grid, warnings *fault.Warnings) ([]float64, error) {
	if !request.GetInLine() && (request.GetTravelMinutes() == nil ||
		request.GetReturnWeight() == pb.ReturnWeight_RETURN_WEIGHT_DISTANCE) {
		warnings.Add(fault.Assumption,
			"the stations were taken to lie on one line, in the order %s; `stations` can list them in another",
			wording.List(grid.Origins))
	}
	if request.GetTravelMinutes() == nil {
		return hops(len(grid.Origins), wire.ValueOr(request.HopMinutes, model.HopMinutes)), nil
	} else if request.HopMinutes != nil {
		return nil, fault.New(fault.Conflict, "hop_minutes", "it and `travel_minutes` both give the travel times; keep one")
	}
	minutes, err := grid.Dense("travel_minutes", request.GetTravelMinutes(), zones.Costs, math.NaN())
	for cell, time := range minutes {
		if grid.Intrazonal(cell) {
			minutes[cell] = 0
		} else if math.IsNaN(time) {
			return nil, fault.New(fault.Missing, "travel_minutes",
				"there is no time for %s; list every pair, in both directions", grid.Pair(cell))
		}
	}
	return minutes, err
}
