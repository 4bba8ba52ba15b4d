package service

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wire"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/model"
)

const (
	defaultRoutes = 3
	// detourSensitivity sets a route's share against the quickest's, by its relative extra time.
	detourSensitivity = 5
	maxPairs          = 200_000
)

// network is a request's, checked.
type network struct {
	*model.Network
	given *pb.Network
	field string
	// links gives each id's index, and nodes each zone's node.
	links, nodes map[string]int
	zones        []string
	// all gives each node's index.
	all map[string]int
}

func newNetwork(field string, given *pb.Network) (*network, error) {
	n := &network{given: given, field: field, links: map[string]int{}, nodes: map[string]int{}}
	var nodes ids
	var links []model.Link
	for k, link := range given.GetLinks() {
		if _, ok := n.links[link.GetId()]; ok {
			return nil, fault.New(fault.Duplicate, field, "link %.80q is listed twice; give each its own id", link.GetId())
		}
		l := model.Link{
			From:     nodes.place(link.GetFromNode()),
			To:       nodes.place(link.GetToNode()),
			FreeFlow: link.GetFreeFlowTime(),
			Capacity: 1,
		}
		if link.GetCapacity() > 1e-3 {
			l.Capacity = link.GetCapacity()
			l.Alpha = wire.ValueOr(link.Alpha, 0.15)
			l.Power = wire.ValueOr(link.Power, 4)
		}
		n.links[link.GetId()] = k
		links = append(links, l)
	}
	if len(given.GetZones()) == 0 {
		n.zones, n.nodes = nodes.list, nodes.places
	}
	for _, zone := range given.GetZones() {
		if _, ok := n.nodes[zone.GetZone()]; ok {
			return nil, fault.New(fault.Duplicate, field, "zone %.80q is listed twice; keep one", zone.GetZone())
		}
		n.zones = append(n.zones, zone.GetZone())
		n.nodes[zone.GetZone()] = nodes.place(zone.GetNode())
	}
	closed := make([]bool, len(nodes.list))
	for _, zone := range given.GetZones() {
		closed[n.nodes[zone.GetZone()]] = zone.GetClosed()
	}
	n.all = nodes.places
	n.Network = model.NewNetwork(links, closed)
	return n, nil
}

// ids numbers names in order of first use.
type ids struct {
	list   []string
	places map[string]int
}

func (s *ids) place(id string) int {
	place, ok := s.places[id]
	if !ok {
		if s.places == nil {
			s.places = map[string]int{}
		}
		place = len(s.list)
		s.places[id] = place
		s.list = append(s.list, id)
	}
	return place
}

// pairs lists those of different nodes that have trips in a table, or all if there is none.
func (n *network) pairs(field string, table *pb.Matrix, warnings *fault.Warnings) (pairs []model.Pair, err error) {
	if table == nil && len(n.zones)*len(n.zones) <= maxPairs {
		for _, origin := range n.zones {
			for _, destination := range n.zones {
				if n.nodes[origin] != n.nodes[destination] {
					pairs = append(pairs, model.Pair{Origin: origin, Destination: destination})
				}
			}
		}
		return pairs, nil
	}
	var adopted []string
	entries, err := zones.Listed(field, table, zones.Counts)
	for _, entry := range entries {
		origin, destination := entry.Ends()
		for _, zone := range [...]string{origin, destination} {
			if _, ok := n.nodes[zone]; ok || entry.Value == 0 {
				continue
			}
			node, ok := n.all[zone]
			if !ok {
				return nil, fault.New(fault.UnknownZone, field,
					"`network` has no zone %.80q; spell each id the same way in both", zone)
			}
			n.nodes[zone] = node
			adopted = append(adopted, zone)
		}
		if entry.Value > 0 && n.nodes[origin] != n.nodes[destination] {
			pairs = append(pairs, model.Pair{Origin: origin, Destination: destination})
		}
	}
	if len(adopted) > 0 {
		warnings.Add(fault.Assumption, "`network` does not list %s, which were taken to be the nodes of the same ids: %s",
			wording.Count(len(adopted), "zone"), wording.List(adopted))
	}
	if table == nil || len(pairs) > maxPairs {
		name := strings.TrimPrefix(field, "problem.")
		return nil, fault.New(fault.TooLarge, n.field,
			"its %s make more than %s pairs; list the pairs that have trips in `%s`",
			wording.Count(len(n.zones), "zone"), wording.Number(maxPairs), name)
	}
	return pairs, err
}

// routes finds the quickest few for each pair.
func (n *network) routes(
	ctx context.Context, field string, table *pb.Matrix, warnings *fault.Warnings,
) (routes []*pb.Route, err error) {
	pairs, err := n.pairs(field, table, warnings)
	if err != nil {
		return nil, err
	}
	byDestination, found := map[string][]int{}, make([][][]int, len(pairs))
	for k, pair := range pairs {
		byDestination[pair.Destination] = append(byDestination[pair.Destination], k)
	}
	most := int(n.given.GetRoutesPerPair())
	if most == 0 {
		most = defaultRoutes
	}
	for destination, members := range byDestination {
		search := n.Towards(n.nodes[destination])
		for _, k := range members {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			found[k] = search.Shortest(n.nodes[pairs[k].Origin], most)
		}
	}
	var cut []string
	for k, pair := range pairs {
		if len(found[k]) == 0 {
			cut = append(cut, pair.Origin+">"+pair.Destination)
		}
		for rank, links := range found[k] {
			quickest := n.FreeFlow(found[k][0])
			route := &pb.Route{
				Id:          fmt.Sprintf("%s>%s:%d", pair.Origin, pair.Destination, rank+1),
				Origin:      pair.Origin,
				Destination: pair.Destination,
			}
			route.Share = new(math.Exp(-detourSensitivity * (n.FreeFlow(links) - quickest) / max(quickest, 1e-12)))
			for _, link := range links {
				route.Links = append(route.Links, n.given.GetLinks()[link].GetId())
			}
			routes = append(routes, route)
		}
	}
	if len(routes) == 0 {
		return nil, fault.New(fault.Infeasible, n.field,
			"it joins no pair of zones; check the zones, and the direction of the links")
	}
	if len(cut) > 0 {
		warnings.Add(fault.DataRepaired, "`network` has no route for %s, which are left out: %s",
			wording.Count(len(cut), "pair"), wording.List(cut))
	}
	return routes, nil
}
