package roads

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

// The columns of a network. Those from linkTime to linkToll hold numbers.
const (
	linkID = iota
	linkFrom
	linkTo
	linkTime
	linkSpeed
	linkCapacity
	linkTimeBack
	linkSpeedBack
	linkCapacityBack
	linkCost
	linkLength
	linkLanes
	linkAlpha
	linkPower
	linkToll
	linkDirected
	linkDirection
	linkOneWay
	linkTwoWay
	linkUses
	linkClosed
	linkStatus
	linkKind
)

// The columns of the nodes at the ends of a link.
var (
	FromColumn = tabular.Matched(tabular.NodeIDs, "from", "from_node", "from_node_id", "init_node", "a_node", "a")
	ToColumn   = tabular.Matched(tabular.NodeIDs, "to", "to_node", "to_node_id", "term_node", "b_node")
)

func amount(names ...string) tabular.Column {
	return tabular.Optional(tabular.Numbers(tabular.Amounts, names...))
}

var linkColumns = []tabular.Column{
	linkID:   tabular.Optional(tabular.Matched(tabular.LinkIDs, "link", "link_id", "id")),
	linkFrom: FromColumn,
	linkTo:   ToColumn,
	linkTime: amount("free_flow_time", "free_flow_seconds", "free_flow_minutes", "time", "travel_time", "fftt", "fft",
		"free_flow_travel_time", "vdf_fftt", "vdf_fftt1", "t0", "minutes", "duration", "travel_time_ab", "time_ab",
		"ab_time"),
	linkSpeed: amount("free_speed", "speed", "free_flow_speed", "speed_kph", "speed_kmh", "speed_mph", "maxspeed",
		"speed_ab", "ab_speed"),
	linkCapacity:     amount("capacity", "capacity_ab", "ab_capacity"),
	linkTimeBack:     amount("time_ba", "travel_time_ba", "ba_time"),
	linkSpeedBack:    amount("speed_ba", "ba_speed"),
	linkCapacityBack: amount("capacity_ba", "ba_capacity"),
	linkCost:         amount("cost"),
	linkLength:       amount("length", "distance"),
	linkLanes:        amount("lanes"),
	linkAlpha:        amount("b", "alpha"),
	linkPower:        amount("power", "beta"),
	linkToll:         amount("toll", "tolls", "vdf_toll", "toll_ab"),
	linkDirected:     tabular.OptionalIDs("directed"),
	linkDirection:    tabular.OptionalIDs("direction", "dir", "dir_travel"),
	linkOneWay:       tabular.OptionalIDs("one_way", "is_one_way"),
	linkTwoWay:       tabular.OptionalIDs("two_way", "is_two_way", "bidirectional", "both_ways"),
	linkUses:         tabular.OptionalIDs("allowed_uses", "allowed_use"),
	linkClosed:       tabular.OptionalIDs("closed", "is_closed", "disabled"),
	linkStatus:       tabular.OptionalIDs("status", "active", "is_active", "open", "enabled"),
	linkKind:         tabular.OptionalIDs("facility_type", "link_type_name", "link_type", "type"),
}

// A linkReader knows which of a sheet's columns give the times.
type linkReader struct {
	*tabular.Sheet
	// timed is the column of times, or of lengths. If paced, those are divided by the speeds.
	timed int
	paced bool
}

func newLinkReader(s *tabular.Sheet) linkReader {
	r := linkReader{Sheet: s, timed: linkLength}
	switch {
	case s.Has(linkTime):
		r.timed = linkTime
	case s.Has(linkLength) && s.Has(linkSpeed):
		r.paced = true
	case s.Has(linkCost):
		r.timed = linkCost
	case !s.Has(linkLength):
		r.timed = -1
		s.Reader.Notice(s.Path, "it has neither free_flow_time nor length, so every link counts as 1")
	}
	for _, c := range []int{linkToll, linkCost} {
		// Beside a time that is plainly headed, a cost is no rival, and may be any measure.
		settled := c == r.timed || (c == linkCost && strings.HasPrefix(heading.Squashed(s.Heading(linkTime)), "freeflow"))
		if row := slices.IndexFunc(s.Values[c], func(x float64) bool { return x > 0 }); row >= 0 && !settled {
			s.Reader.Notice(s.Path, "its tolls or costs under %q, as on line %d, were not used, "+
				"since it gives no value of time; "+
				"to count them, add them to the times, or pass --columns free_flow_time=HEADING", s.Heading(c), s.Lines[row])
		}
	}
	return r
}

// read leaves out the few links that have no time, and those that cars cannot take.
func (r linkReader) read(usable []bool) (links []*pb.Link, err error) {
	ways := waysOf(r.Sheet)
	var untimed []string
	for row, line := range r.Lines {
		if !usable[row] {
			continue
		}
		for _, back := range ways[row].backwards() {
			link, err := r.link(row, back)
			if err != nil {
				return nil, err
			}
			if back && ways[row] == bothWays {
				link.Id += " reversed"
			}
			if time := link.GetFreeFlowTime(); time >= 0 && time < math.Inf(1) {
				links = append(links, link)
			} else {
				untimed = append(untimed, fmt.Sprint("line ", line))
			}
		}
	}
	untimed = slices.Compact(untimed)
	if len(untimed) > max(len(r.Lines)/4, 1) || links == nil {
		return nil, fmt.Errorf("%s, %s: this link has no travel time, and nor have %s in all; "+
			"fill in its time, or its length and a speed above 0, as on the other rows",
			r.Path, append(untimed, "each line")[0], wording.Count(len(untimed), "link"))
	} else if untimed != nil {
		r.Reader.Notice(r.Path,
			"links with no travel time were left out, as if closed: %s; to use them, fill in a time or a speed",
			wording.List(untimed))
	}
	return links, nil
}

// link has a time that is NaN, infinite or negative if the row gives none.
func (r linkReader) link(row int, back bool) (*pb.Link, error) {
	var x [linkToll]*float64
	for column := linkTime; column < linkToll; column++ {
		var err error
		x[column], err = r.Amount(column, row)
		marksClosure := column != linkCapacity && column <= linkLength && !math.IsNaN(r.Values[column][row])
		if err != nil && !marksClosure && (column != linkCost || r.timed == linkCost) {
			return nil, err
		}
	}
	link := &pb.Link{
		Id: cmp.Or(r.Text[linkID][row], fmt.Sprint(row+1)), FromNode: r.Text[linkFrom][row], ToNode: r.Text[linkTo][row],
		FreeFlowTime: 1, Alpha: x[linkAlpha], Power: x[linkPower],
	}
	if back {
		link.FromNode, link.ToNode = link.GetToNode(), link.GetFromNode()
		for column := linkTime; column <= linkCapacity; column++ {
			x[column] = cmp.Or(x[column+linkTimeBack-linkTime], x[column])
		}
	}
	if r.timed >= 0 {
		link.FreeFlowTime = *cmp.Or(x[r.timed], new(math.NaN()))
	}
	if r.paced {
		link.FreeFlowTime /= max(*cmp.Or(x[linkSpeed], new(0.0)), 0)
	}
	if x[linkCapacity] != nil {
		link.Capacity = max(*x[linkCapacity], 0) * *cmp.Or(x[linkLanes], new(1.0))
	}
	return link, nil
}
