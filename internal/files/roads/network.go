package formats

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a network.
const (
	linkID = iota
	linkFrom
	linkTo
	linkTime
	linkLength
	linkSpeed
	linkCapacity
	linkLanes
	linkAlpha
	linkPower
	linkDirected
)

var linkColumns = []column{
	linkID:       optional(ids("link", "link_id", "id")),
	linkFrom:     ids("from", "from_node", "from_node_id", "init_node", "a_node", "a"),
	linkTo:       ids("to", "to_node", "to_node_id", "term_node", "b_node"),
	linkTime:     optional(numbers(amounts, "free_flow_time", "free_flow_seconds", "free_flow_minutes", "time", "cost")),
	linkLength:   optional(numbers(amounts, "length", "distance")),
	linkSpeed:    optional(numbers(amounts, "free_speed", "speed")),
	linkCapacity: optional(numbers(amounts, "capacity")),
	linkLanes:    optional(numbers(amounts, "lanes")),
	linkAlpha:    optional(numbers(amounts, "b", "alpha")),
	linkPower:    optional(numbers(amounts, "power", "beta")),
	linkDirected: optional(ids("directed")),
}

// Network reads a TNTP network, a list of links, or GMNS: its folder, or its link.csv.
func (r *Reader) Network(path string) (*pb.Network, error) {
	given := path
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "link.csv")
	}
	f, err := r.open(path)
	if err != nil {
		return nil, err
	}
	r.Digests[given] = r.Digests[path]
	s, err := r.parse(f, linkColumns...)
	if err != nil {
		return nil, err
	}
	n := new(pb.Network)
	if n.Links, err = s.links(); err != nil {
		return nil, err
	}
	if text := s.page.tntp; text != "" {
		// A network has no more zones than link ends, whatever it claims.
		for zone := range min(tntpNumber(text, "NUMBER OF ZONES"), 2*len(n.GetLinks())) {
			id := fmt.Sprint(zone + 1)
			n.Zones = append(n.Zones, &pb.NetworkZone{Zone: id, Node: id, Closed: zone+1 < tntpNumber(text, "FIRST THRU NODE")})
		}
	} else if nodes := filepath.Join(filepath.Dir(path), "node.csv"); filepath.Base(path) == "link.csv" {
		if _, missing := os.Stat(nodes); missing == nil {
			n.Zones, err = r.networkZones(nodes)
		}
	}
	return n, err
}

func (s *sheet) links() (links []*pb.Link, err error) {
	timed, paced, measured := s.has(linkTime), s.has(linkSpeed), s.has(linkLength)
	if !timed && !measured {
		s.reader.notice(s.path, "it has neither free_flow_time nor length, so every link counts as 1")
	}
	for row, line := range s.lines {
		var x [linkDirected]*float64
		for column := linkTime; column < linkDirected; column++ {
			if x[column], err = s.amount(column, row); err != nil {
				return nil, err
			}
		}
		link := &pb.Link{Id: cmp.Or(s.text[linkID][row], fmt.Sprint(row+1)), FromNode: s.text[linkFrom][row], ToNode: s.text[linkTo][row], FreeFlowTime: 1, Alpha: x[linkAlpha], Power: x[linkPower]}
		switch {
		case timed:
			link.FreeFlowTime = s.values[linkTime][row]
		case measured && paced:
			link.FreeFlowTime = s.values[linkLength][row] / s.values[linkSpeed][row]
		case measured:
			link.FreeFlowTime = s.values[linkLength][row]
		}
		if !(link.GetFreeFlowTime() < math.Inf(1)) {
			return nil, s.errorAt(line, "this link has no travel time; fill in its time, or its length and a speed above 0, as on the other rows")
		}
		if x[linkCapacity] != nil {
			link.Capacity = *x[linkCapacity] * *cmp.Or(x[linkLanes], new(1.0))
		}
		if links = append(links, link); slices.Contains([]string{"0", "false"}, strings.ToLower(s.text[linkDirected][row])) {
			links = append(links, &pb.Link{
				Id: link.GetId() + " reversed", FromNode: link.GetToNode(), ToNode: link.GetFromNode(),
				FreeFlowTime: link.GetFreeFlowTime(), Capacity: link.GetCapacity(), Alpha: link.Alpha, Power: link.Power,
			})
		}
	}
	return links, nil
}

// networkZones ties each zone of GMNS to a node.
func (r *Reader) networkZones(path string) (zones []*pb.NetworkZone, err error) {
	const node, zone = 0, 1
	s, err := r.load(path, ids("node_id"), optional(ids("zone_id")))
	if err != nil {
		return nil, err
	}
	s.keepCentroids(zone, node)
	for row := range s.lines {
		zones = append(zones, &pb.NetworkZone{Zone: s.text[zone][row], Node: s.text[node][row]})
	}
	return zones, nil
}
