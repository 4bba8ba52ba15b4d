// Package roads reads road networks: TNTP, GMNS, or a list of links.
package roads

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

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
	var groups useGroups
	if table := beside(path, "use_group.csv"); table != "" && s.Has(linkUses) {
		if groups, err = readUseGroups(r, table); err != nil {
			return nil, err
		}
	}
	n := new(pb.Network)
	if n.Links, err = newLinkReader(s).read(usableLinks(s, groups)); err != nil {
		return nil, err
	}
	for _, unread := range [][2]string{
		{"movement.csv", "routes may take any turn"}, {"link_tod.csv", "links are alike all day"},
	} {
		if table := beside(path, unread[0]); table != "" {
			r.Notice(table, "it was not read, so %s; to rule that out, give the routes themselves", unread[1])
		}
	}
	if nodes := beside(path, "node.csv"); s.Page.TNTP != "" {
		n.Zones = tntpZones(s.Page.TNTP, len(n.GetLinks()))
	} else if nodes != "" {
		n.Zones, err = gmnsZones(r, nodes, s)
	}
	noteIDs(r, path, n)
	return n, err
}

// beside returns the path of another table of a GMNS folder, or nothing if there is none.
func beside(links, name string) string {
	path := filepath.Join(filepath.Dir(links), name)
	if _, err := os.Stat(path); err != nil || filepath.Base(links) != "link.csv" {
		return ""
	}
	return path
}

// noteIDs lets later files spell otherwise the ids that the network makes up or implies.
func noteIDs(r *tabular.Reader, path string, n *pb.Network) {
	var links, zones []string
	for _, link := range n.GetLinks() {
		links = append(links, link.GetId())
		if n.GetZones() == nil {
			zones = append(zones, link.GetFromNode(), link.GetToNode())
		}
	}
	for _, zone := range n.GetZones() {
		zones = append(zones, zone.GetZone())
	}
	r.Match(tabular.LinkIDs, path, links)
	r.Match(tabular.PlaceIDs, path, zones)
}

func tntpZones(metadata string, links int) (zones []*pb.NetworkZone) {
	firstThrough := container.TNTPNumber(metadata, "FIRST THRU NODE")
	// A network has no more zones than link ends, whatever it claims.
	for zone := range min(container.TNTPNumber(metadata, "NUMBER OF ZONES"), 2*links) {
		id := fmt.Sprint(zone + 1)
		zones = append(zones, &pb.NetworkZone{Zone: id, Node: id, Closed: zone+1 < firstThrough})
	}
	return zones
}

func speaksOf(cell string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(strings.ToLower(cell), word) })
}

// connectorEnds marks the nodes whose links are all centroid connectors.
func connectorEnds(links *tabular.Sheet) map[string]bool {
	ends := map[string]bool{}
	for row, kind := range links.Text[linkKind] {
		for _, node := range []string{links.Text[linkFrom][row], links.Text[linkTo][row]} {
			only, seen := ends[node]
			ends[node] = (only || !seen) && speaksOf(kind, "connector", "centroid")
		}
	}
	return ends
}

// gmnsZones ties each zone to a node: its centroid, if one is marked. No route passes through a centroid.
func gmnsZones(r *tabular.Reader, path string, links *tabular.Sheet) (zones []*pb.NetworkZone, err error) {
	const node, zone, kind, flag = 0, 1, 2, 3
	s, err := r.Load(path, tabular.Matched(tabular.NodeIDs, "node_id"), tabular.OptionalIDs("zone_id", "zone", "taz"),
		tabular.OptionalIDs("node_type", "type"), tabular.OptionalIDs("is_centroid", "centroid"))
	if err != nil {
		return nil, err
	}
	centroids := map[string]bool{}
	claimed := map[string]bool{}
	connected := connectorEnds(links)
	fillers := tabular.TallyOf(s.Text[zone]).Fillers()
	for row, id := range s.Text[node] {
		flagged, _ := tabular.Truth(s.Text[flag][row])
		marked := flagged || speaksOf(s.Text[kind][row], "centroid", "zone", "taz")
		zoned := !fillers[s.Text[zone][row]]
		if marked && !zoned {
			s.Text[zone][row] = id
		}
		centroids[id] = marked || (zoned && connected[id])
		if centroids[id] {
			claimed[s.Text[zone][row]] = true
		}
	}
	for row, id := range s.Text[node] {
		if !centroids[id] && claimed[s.Text[zone][row]] {
			s.Text[zone][row] = ""
		}
	}
	zonal.KeepCentroids(s, zone, node)
	for row, id := range s.Text[node] {
		zones = append(zones, &pb.NetworkZone{Zone: s.Text[zone][row], Node: id, Closed: centroids[id]})
	}
	return zones, nil
}
