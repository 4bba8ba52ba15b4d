package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/dates"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/roads"
	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
	"github.com/odbayes/odbayes/services/daytoday/internal/turns"
)

// The columns of a file of counts.
const (
	countDay = iota
	countLink
	countValue
	countFrom
	countTo
	countFromLink
	countToLink
	countClock
	countBound
)

var countColumns = []tabular.Column{
	countDay: tabular.Optional(zonal.DayColumn),
	countLink: tabular.Optional(tabular.Matched(tabular.LinkIDs, "link", "link_id", "site", "site_id", "detector",
		"sensor", "counter")),
	countValue:    tabular.Lenient(tabular.Counts(tabular.Amounts, "count", "volume", "flow", "vehicles", "value")),
	countFrom:     tabular.Optional(roads.FromColumn),
	countTo:       tabular.Optional(roads.ToColumn),
	countFromLink: tabular.Optional(tabular.IDs("from_link", "from_link_id", "ib_link_id", "in_link", "from_edge")),
	countToLink:   tabular.Optional(tabular.IDs("to_link", "to_link_id", "ob_link_id", "out_link", "to_edge")),
	countClock: tabular.Optional(tabular.IDs("hour", "time", "start_time", "time_of_day", "hour_of_day", "interval",
		"hr")),
	countBound: tabular.Optional(tabular.IDs("upper_bound_flag", "upper_bound", "is_upper_bound", "ub_flag", "is_bound",
		"bound", "count_type")),
}

// LinkCounts reads the columns day, link and count, or a grid of days by links. In place of link, from and to may name
// the nodes of a link, or the links of a turn.
func LinkCounts(r *tabular.Reader, path string, network *pb.Network) ([]*pb.Day, error) {
	file, err := r.Open(path)
	if err != nil {
		return nil, err
	}
	file, err = r.Unstack(file,
		tabular.Grid{Period: zonal.DayColumn, ID: countColumns[countLink], Value: countColumns[countValue]})
	if err != nil {
		return nil, err
	}
	return parseCounts(r, file, network)
}

func parseCounts(r *tabular.Reader, file *container.File, network *pb.Network) ([]*pb.Day, error) {
	s, err := r.Parse(file, countColumns...)
	if err != nil {
		return nil, err
	}
	dropBounds(s)
	if err := nameLinks(s, network); err != nil {
		return nil, err
	}
	if err := settleDays(s); err != nil {
		return nil, err
	}
	if err := s.Require(countDay, countLink); err != nil {
		return nil, err
	}
	return series(s, nil, (*pb.Day).GetCounts)
}

// dropBounds sets aside the rows that are flagged as ceilings.
func dropBounds(s *tabular.Sheet) {
	var lines []string
	s.Keep(func(row int) bool {
		cell := s.Text[countBound][row]
		flagged, _ := tabular.Truth(cell)
		flagged = (flagged && heading.Squashed(s.Heading(countBound)) != "counttype") ||
			slices.Contains([]string{"upper", "upperbound", "ub", "max", "maximum", "ceiling"}, heading.Squashed(cell))
		if flagged {
			lines = append(lines, fmt.Sprint("line ", s.Lines[row]))
		}
		return !flagged
	})
	if lines != nil {
		s.Reader.Notice(s.Path, "rows that %q marks as upper bounds are no counts, and were set aside: %s",
			s.Heading(countBound), wording.List(lines))
	}
}

// nameLinks gives a link, or a turn, to each row that has only its two ends.
func nameLinks(s *tabular.Sheet, network *pb.Network) error {
	if !s.Has(countLink) && !s.Has(countFrom) && !s.Has(countFromLink) {
		return s.NoColumn("link")
	}
	if !slices.Contains(s.Text[countLink], "") {
		return nil
	}
	net, known := junctionsOf(network), s.Reader.Known(tabular.LinkIDs)
	for row, line := range s.Lines {
		from, to := s.Text[countFrom][row], s.Text[countTo][row]
		links := net.between[[2]string{from, to}]
		first := known.Find(cmp.Or(s.Text[countFromLink][row], from))
		second := known.Find(cmp.Or(s.Text[countToLink][row], to))
		switch {
		case s.Text[countLink][row] != "":
		case len(links) == 1 && s.Text[countFromLink][row] == "":
			s.Text[countLink][row] = links[0]
		case first != "" && second != "" && (s.Text[countFromLink][row] != "" || net.meet(first, second)):
			s.Text[countLink][row] = turns.ID(first, second)
			s.Reader.Notice(s.Path, "rows whose two ends are links were read as turns, which count the routes that take both")
		case from == "" && s.Text[countFromLink][row] != "":
			return s.ErrorAt(line, "a link of this turn is in no other file; spell it as the network or the routes do")
		case from == "":
		case network == nil:
			return s.NoColumn("link")
		default:
			return s.ErrorAt(line, "the network has %d links from %.80q to %.80q; name the link in a column link, "+
				"or a turn's links in from_link and to_link", len(links), from, to)
		}
	}
	return nil
}

// A junctions knows a network's nodes and links. It is empty if there is no network.
type junctions struct {
	nodes   map[string]bool
	links   map[string]*pb.Link
	between map[[2]string][]string
}

func junctionsOf(network *pb.Network) junctions {
	j := junctions{map[string]bool{}, map[string]*pb.Link{}, map[[2]string][]string{}}
	for _, l := range network.GetLinks() {
		ends := [2]string{l.GetFromNode(), l.GetToNode()}
		j.nodes[ends[0]], j.nodes[ends[1]], j.links[l.GetId()] = true, true, l
		j.between[ends] = append(j.between[ends], l.GetId())
	}
	return j
}

// meet reports whether one link leads into another, and its id is no node's. Without a network, only a number could be.
func (j junctions) meet(first, second string) bool {
	if len(j.links) == 0 {
		return !tabular.IsNumber(first)
	}
	return !j.nodes[first] && j.links[first].GetToNode() == j.links[second].GetFromNode()
}

// settleDays finds what tells apart the rows of one link: dates, times of day, or classes that are to be added.
func settleDays(s *tabular.Sheet) error {
	repeated := func() error {
		key := func(row int) [2]string { return [2]string{s.Text[countDay][row], s.Text[countLink][row]} }
		return tabular.Unique(s, key, func(row int) string { return fmt.Sprintf("link %.80q", s.Text[countLink][row]) })
	}
	if err := s.JoinMappedClock(countDay); err != nil {
		return err
	}
	if s.Has(countDay) && repeated() == nil {
		return nil
	}
	extras := s.Extras()
	dated := slices.IndexFunc(extras, func(e tabular.Extra) bool { return e.All(dates.IsDate) })
	if dated >= 0 && repeated() != nil && (!s.Has(countDay) || s.Heading(countDay) == s.Heading(countClock)) {
		s.Adopt(countDay, extras[dated])
		s.Reader.Notice(s.Path, "%q was read as the day; if it is not, pass --columns day=HEADING", extras[dated].Heading)
	}
	if !s.Has(countDay) {
		if err := repeated(); err != nil {
			return fmt.Errorf("%w; if they are different days, add a column day, or name it with --columns day=HEADING", err)
		}
		s.Reader.Notice(s.Path, "it has no column day, and was read as one day")
		s.Text[countDay] = slices.Repeat([]string{"1"}, len(s.Lines))
		return nil
	}
	if err := joinClock(s); err != nil {
		return err
	}
	s.AddUp([]int{countDay, countLink, countClock}, countValue)
	return nil
}

// joinClock takes the time of day from its column, or else from one whose cells are plainly such.
func joinClock(s *tabular.Sheet) error {
	isClock := func(cell string) bool {
		_, ok := dates.ReadClocks([]string{cell})
		return ok && strings.Contains(cell, ":")
	}
	for _, e := range s.Extras() {
		if !s.Has(countClock) && e.All(isClock) {
			s.Adopt(countClock, e)
		}
	}
	joined, err := s.JoinClock(countDay, s.Text[countDay], s.Text[countClock])
	if joined {
		s.Reader.Notice(s.Path, "%q and %q were read together, as the start of each period",
			s.Heading(countDay), s.Heading(countClock))
	} else if err == nil && s.Has(countClock) && s.Heading(countClock) != s.Heading(countDay) {
		return fmt.Errorf("%s: a link has several rows on one day, and %q with %q makes no time; "+
			"write them like 2026-03-02 "+
			"and 07:00, or join them as labels with --columns day=HEADING+HEADING", s.Path, s.Heading(countDay),
			s.Heading(countClock))
	}
	return err
}
