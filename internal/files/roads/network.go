// Package roads reads road networks: TNTP, GMNS, or a list of links.
package roads

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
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

// The columns of the nodes at the ends of a link.
var (
	FromColumn = tabular.IDs("from", "from_node", "from_node_id", "init_node", "a_node", "a")
	ToColumn   = tabular.IDs("to", "to_node", "to_node_id", "term_node", "b_node")
)

var linkColumns = []tabular.Column{
	linkID:   tabular.Optional(tabular.IDs("link", "link_id", "id")),
	linkFrom: FromColumn,
	linkTo:   ToColumn,
	linkTime: tabular.Optional(tabular.Numbers(tabular.Amounts, "free_flow_time", "free_flow_seconds",
		"free_flow_minutes", "time", "cost")),
	linkLength:   tabular.Optional(tabular.Numbers(tabular.Amounts, "length", "distance")),
	linkSpeed:    tabular.Optional(tabular.Numbers(tabular.Amounts, "free_speed", "speed")),
	linkCapacity: tabular.Optional(tabular.Numbers(tabular.Amounts, "capacity")),
	linkLanes:    tabular.Optional(tabular.Numbers(tabular.Amounts, "lanes")),
	linkAlpha:    tabular.Optional(tabular.Numbers(tabular.Amounts, "b", "alpha")),
	linkPower:    tabular.Optional(tabular.Numbers(tabular.Amounts, "power", "beta")),
	linkDirected: tabular.Optional(tabular.IDs("directed")),
}

// Network reads a TNTP network, a list of links, or GMNS: its folder, or its link.csv.
func Network(r *tabular.Reader, path string) (*pb.Network, error) {
	given := path
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, "link.csv")
	}
	f, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	r.Digests[given] = r.Digests[path]
	s, err := r.Parse(f, linkColumns...)
	if err != nil {
		return nil, err
	}
	n := new(pb.Network)
	if n.Links, err = links(s); err != nil {
		return nil, err
	}
	if text := s.Page.TNTP; text != "" {
		// A network has no more zones than link ends, whatever it claims.
		for zone := range min(container.TNTPNumber(text, "NUMBER OF ZONES"), 2*len(n.GetLinks())) {
			id := fmt.Sprint(zone + 1)
			n.Zones = append(n.Zones,
				&pb.NetworkZone{Zone: id, Node: id, Closed: zone+1 < container.TNTPNumber(text, "FIRST THRU NODE")})
		}
	} else if nodes := filepath.Join(filepath.Dir(path), "node.csv"); filepath.Base(path) == "link.csv" {
		if _, missing := os.Stat(nodes); missing == nil {
			n.Zones, err = networkZones(r, nodes)
		}
	}
	return n, err
}

func links(s *tabular.Sheet) (links []*pb.Link, err error) {
	timed, paced, measured := s.Has(linkTime), s.Has(linkSpeed), s.Has(linkLength)
	if !timed && !measured {
		s.Reader.Notice(s.Path, "it has neither free_flow_time nor length, so every link counts as 1")
	}
	for row, line := range s.Lines {
		var x [linkDirected]*float64
		for column := linkTime; column < linkDirected; column++ {
			if x[column], err = s.Amount(column, row); err != nil {
				return nil, err
			}
		}
		link := &pb.Link{
			Id:           cmp.Or(s.Text[linkID][row], fmt.Sprint(row+1)),
			FromNode:     s.Text[linkFrom][row],
			ToNode:       s.Text[linkTo][row],
			FreeFlowTime: 1,
			Alpha:        x[linkAlpha],
			Power:        x[linkPower],
		}
		switch {
		case timed:
			link.FreeFlowTime = s.Values[linkTime][row]
		case measured && paced:
			link.FreeFlowTime = s.Values[linkLength][row] / s.Values[linkSpeed][row]
		case measured:
			link.FreeFlowTime = s.Values[linkLength][row]
		}
		if !(link.GetFreeFlowTime() < math.Inf(1)) {
			return nil, s.ErrorAt(line,
				"this link has no travel time; fill in its time, or its length and a speed above 0, as on the other rows")
		}
		if x[linkCapacity] != nil {
			link.Capacity = *x[linkCapacity] * *cmp.Or(x[linkLanes], new(1.0))
		}
		links = append(links, link)
		if slices.Contains([]string{"0", "false"}, strings.ToLower(s.Text[linkDirected][row])) {
			links = append(links, &pb.Link{
				Id: link.GetId() + " reversed", FromNode: link.GetToNode(), ToNode: link.GetFromNode(),
				FreeFlowTime: link.GetFreeFlowTime(), Capacity: link.GetCapacity(), Alpha: link.Alpha, Power: link.Power,
			})
		}
	}
	return links, nil
}

// networkZones ties each zone of GMNS to a node.
func networkZones(r *tabular.Reader, path string) (zones []*pb.NetworkZone, err error) {
	const node, zone = 0, 1
	s, err := r.Load(path, tabular.IDs("node_id"), tabular.Optional(tabular.IDs("zone_id")))
	if err != nil {
		return nil, err
	}
	zonal.KeepCentroids(s, zone, node)
	for row := range s.Lines {
		zones = append(zones, &pb.NetworkZone{Zone: s.Text[zone][row], Node: s.Text[node][row]})
	}
	return zones, nil
}
