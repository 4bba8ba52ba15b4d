package service

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
	"github.com/odbayes/odbayes/services/daytoday/internal/turns"
)

// routing is a model's, with its ids indexed.
type routing struct {
	pairs         map[model.Pair]int
	routes, links map[string]int
}

// newRouting fills in a model's routing. counted says which links have a count.
func newRouting(to *model.Routing, routes []*pb.Route, counted func(link string) bool) (routing, error) {
	const field = "problem.routes"
	r := routing{pairs: map[model.Pair]int{}, routes: map[string]int{}}
	var links ids
	for _, route := range routes {
		for _, link := range route.GetLinks() {
			if counted(link) {
				links.place(link)
			}
		}
	}
	to.Counted = len(links.list)
	var totals []float64
	for _, given := range routes {
		pair := model.Pair{Origin: given.GetOrigin(), Destination: given.GetDestination()}
		if _, ok := r.pairs[pair]; !ok {
			r.pairs[pair] = len(to.Pairs)
			to.Pairs = append(to.Pairs, pair)
			totals = append(totals, 0)
		}
		// A route with no share at all could never take the flow that a count demands of it.
		route := model.Route{ID: given.GetId(), Pair: r.pairs[pair], Share: max(wire.ValueOr(given.Share, 1), 1e-9)}
		for _, id := range given.GetLinks() {
			route.Links = append(route.Links, links.place(id))
			if counted(id) {
				route.Counted = append(route.Counted, links.place(id))
			}
		}
		totals[route.Pair] += route.Share
		to.Routes = append(to.Routes, route)
	}
	if len(to.Pairs) > maxPairs {
		return r, fault.New(fault.TooLarge, field, "%s is past the limit of %s; merge zones",
			wording.Count(len(to.Pairs), "pair"), wording.Number(maxPairs))
	}
	slices.SortStableFunc(to.Routes, func(a, b model.Route) int { return a.Pair - b.Pair })
	for k := range to.Routes {
		route := &to.Routes[k]
		if _, ok := r.routes[route.ID]; ok {
			return r, fault.New(fault.Duplicate, field, "route %.80q is listed twice; give each its own id", route.ID)
		}
		r.routes[route.ID], route.Share = k, route.Share/totals[route.Pair]
	}
	to.Links, r.links = links.list, links.places
	return r, nil
}

// matrix labels values by pair.
func matrix(pairs []model.Pair, values []float64) *pb.Matrix {
	var origins, destinations ids
	m := &pb.Matrix{Values: values}
	for _, pair := range pairs {
		m.Rows = append(m.Rows, uint32(origins.place(pair.Origin)))
		m.Columns = append(m.Columns, uint32(destinations.place(pair.Destination)))
	}
	m.Origins, m.Destinations = origins.list, destinations.list
	return m
}

// withTurns adds each counted turn, as a link of its own, to the routes that take its first link and later its second.
func withTurns(routes []*pb.Route, counted map[string]float64) []*pb.Route {
	next := map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(counted)) {
		if from, to, isTurn := turns.Links(id); isTurn {
			next[from] = append(next[from], to)
		}
	}
	routes = slices.Clone(routes)
	for k := 0; k < len(routes) && len(next) > 0; k++ {
		links := routes[k].GetLinks()
		routes[k] = proto.CloneOf(routes[k])
		for at, from := range links {
			for _, to := range next[from] {
				if id := turns.ID(from, to); slices.Contains(links[at+1:], to) && !slices.Contains(routes[k].GetLinks(), id) {
					routes[k].Links = append(routes[k].Links, id)
				}
			}
		}
	}
	return routes
}
