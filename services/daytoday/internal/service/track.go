package service

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"google.golang.org/grpc"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/files/dates"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

// stateFormat enters a state's digest. It changes with the meaning of a state's numbers.
const stateFormat = 1

// tracking is one Track call.
type tracking struct {
	*problem
	tracker *model.Tracker
}

func (server) Track(call grpc.BidiStreamingServer[pb.TrackRequest, pb.TrackResponse]) error {
	var t tracking
	for {
		request, err := call.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		response, err := t.answer(call.Context(), request)
		if err != nil {
			return err
		}
		if err := call.Send(response); err != nil {
			return err
		}
	}
}

func (t *tracking) answer(ctx context.Context, request *pb.TrackRequest) (response *pb.TrackResponse, err error) {
	switch first := t.problem == nil; {
	case first && request.GetProblem() != nil:
		err = t.start(ctx, request.GetProblem(), request.GetState())
	case first || request.GetProblem() != nil || request.GetState() != nil:
		err = fault.New(fault.Conflict, "problem",
			"the first request has the problem and any state, and the rest have only days")
	}
	response = new(pb.TrackResponse)
	if err == nil && request.GetDay() != nil {
		response, err = t.add(request.GetDay())
	}
	if err != nil {
		return nil, err
	}
	if request.GetWantState() {
		s := t.tracker.State()
		response.State = &pb.TrackState{
			Digest:     t.digest(),
			Parameters: s.Parameters,
			Mean:       s.Mean,
			Covariance: s.Covariance,
			Costs:      slices.Concat(t.costs...),
			Time:       t.time,
		}
	}
	response.Warnings, t.warnings = wire.Warnings(t.warnings), nil
	return response, nil
}

func (t *tracking) start(ctx context.Context, given *pb.DayToDayProblem, state *pb.TrackState) (err error) {
	if t.problem, err = newProblem(ctx, given, 0); err != nil {
		return err
	}
	if state == nil {
		fit, err := model.NewFit(ctx, &t.Problem)
		if err == nil {
			t.tracker = fit.Tracker()
		}
		return err
	}
	wrong := fault.New(fault.Conflict, "state",
		"it is damaged, or is that of another problem; send it back unchanged, with the problem that it came from")
	numbers := slices.Concat(state.GetParameters(), state.GetMean(), state.GetCovariance(), state.GetCosts())
	if !bytes.Equal(state.GetDigest(), t.digest()) || len(state.GetCosts()) != t.Memory*len(t.Routes) ||
		state.GetTime() < t.time || state.GetTime() > 2*dates.Farthest ||
		slices.ContainsFunc(numbers, func(x float64) bool { return !(math.Abs(x) < 1e100) }) {
		return wrong
	}
	t.tracker, err = t.Resume(model.State{
		Parameters: state.GetParameters(),
		Mean:       state.GetMean(),
		Covariance: state.GetCovariance(),
	})
	if err == nil && t.tracker == nil {
		return wrong
	}
	t.time = state.GetTime()
	t.costs = slices.Collect(slices.Chunk(state.GetCosts(), len(t.Routes)))
	return err
}

// digest covers the problem as it was read, and not as it was encoded, which can differ between callers.
func (p *problem) digest() []byte {
	hash := sha256.New()
	fmt.Fprintln(hash, stateFormat, p.Pairs, p.Links, p.OffRoute, p.Prior, p.Memory, p.Trend, p.Season, p.Discount,
		p.PatternSD, p.DailySD)
	for _, variance := range [...]*float64{p.PriorVariance, p.EvolutionVariance, p.FlowVariance, p.CountVariance} {
		fmt.Fprintln(hash, wire.ValueOr(variance, -1))
	}
	for _, route := range p.Routes {
		fmt.Fprintf(hash, "%s %v %.6g\n", route.ID, route.Links, route.Share)
	}
	for _, day := range p.Days {
		fmt.Fprintln(hash, day.Time, day.Counts, day.Costs)
	}
	return hash.Sum(nil)
}

func (t *tracking) add(given *pb.Day) (*pb.TrackResponse, error) {
	day, err := t.readDay("day", given)
	if err == nil {
		err = t.remember("day", given)
	}
	if err != nil {
		return nil, err
	}
	t.reportStrays()
	u, err := t.tracker.Add(&day)
	if err != nil {
		return nil, err
	}
	response := &pb.TrackResponse{
		MeanTrips:   matrix(t.Pairs, u.Flows.Means),
		MeanTripsSd: matrix(t.Pairs, u.Flows.SDs),
		LogDensity:  u.LogDensity,
	}
	for row, link := range u.Seen {
		response.Links = append(response.Links,
			&pb.LinkUpdate{
				Link:     t.Links[link],
				Count:    day.Counts[link],
				Expected: u.Expected.Means[row],
				Sd:       u.Expected.SDs[row],
			})
	}
	return response, nil
}
