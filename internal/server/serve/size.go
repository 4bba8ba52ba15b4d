package serve

import (
	"google.golang.org/protobuf/proto"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// size is what a request will need, judged before anything is built from it.
type size struct {
	// field is the one that most sets it.
	field string
	// cells is the size of the variable trips, at most. chainBytes is a chain's memory apart from its draws.
	cells, chainBytes float64
}

// A streaming summary takes about this much for each element in a chain, with its copies in transit.
const countBytes, realBytes = 250, 2500

func squared(n int) float64 { return float64(n) * float64(n) }

func sizeOf(request proto.Message) size {
	switch r := request.(type) {
	case interface{ GetProblem() *pb.ContingencyProblem }:
		cells := squared(len(r.GetProblem().GetMargins()))
		return size{"problem.margins", cells, countBytes * cells}
	case interface{ GetProblem() *pb.TransitProblem }:
		cells := 0.0
		for _, trip := range r.GetProblem().GetTrips() {
			cells += float64(len(trip.GetVisits()) * (len(trip.GetVisits()) - 1) / 2)
		}
		return size{"problem.trips", cells, countBytes * min(cells, 3e6)}
	case interface{ GetProblem() *pb.GravityProblem }:
		p := r.GetProblem()
		cells := float64(len(p.GetCosts().GetOrigins()))*float64(len(p.GetCosts().GetDestinations())) + squared(len(p.GetZones()))
		return size{"problem.costs", cells, countBytes*cells + realBytes*min(cells, 150_000)}
	case interface{ GetProblem() *pb.DayToDayProblem }:
		cells := pairsOf(r.GetProblem()) * float64(len(r.GetProblem().GetDays()))
		return size{"problem.days", cells, realBytes * min(2*cells, 400_000)}
	case *pb.SampleTapsRequest:
		cells := squared(len(r.GetTaps().GetStations()))
		return size{"taps", cells, (countBytes + realBytes) * cells}
	case *pb.SampleDenoisedRequest:
		cells := float64(len(r.GetRelease().GetTrips()))
		return size{"release", cells, realBytes * cells}
	case *pb.ReleaseRequest:
		return size{field: "journeys", cells: squared(len(r.GetJourneys().GetStations())) * float64(len(r.GetJourneys().GetDays()))}
	}
	return size{}
}

// pairsOf counts routes for pairs, and a network's links for its nodes if it lists no zones.
func pairsOf(p *pb.DayToDayProblem) float64 {
	switch n := p.GetNetwork(); {
	case n == nil:
		return float64(len(p.GetRoutes()))
	case p.GetPrior() != nil:
		return float64(len(p.GetPrior().GetValues()))
	case len(n.GetZones()) > 0:
		return squared(len(n.GetZones()))
	default:
		return min(squared(len(n.GetLinks())), 200_000)
	}
}
