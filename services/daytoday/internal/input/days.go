package formats

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	dayColumn   = ids("day", "date", "service_date", "period", "time", "timestamp")
	routeColumn = ids("route", "route_id", "path", "path_id")
)

// Routes reads the columns route, origin, destination, links and perhaps share. Links are parted by
// semicolons or bars if there are any, and otherwise by spaces or commas.
func (r *Reader) Routes(path string) (routes []*pb.Route, err error) {
	s, err := r.load(path, routeColumn, originColumn, destinationColumn, lenient(ids("links", "link_ids", "link_sequence")), optional(numbers(amounts, "share", "probability", "proportion")))
	if err != nil {
		return nil, err
	}
	for row, line := range s.lines {
		route, links, separators := &pb.Route{Id: s.text[0][row], Origin: s.text[1][row], Destination: s.text[2][row]}, s.text[3][row], " \t,"
		if strings.ContainsAny(links, ";|") {
			separators = ";|"
		}
		for link := range strings.FieldsFuncSeq(links, func(c rune) bool { return strings.ContainsRune(separators, c) }) {
			if link = strings.TrimSpace(link); link != "" {
				route.Links = append(route.Links, link)
			}
		}
		if route.Share, err = s.amount(4, row); err != nil {
			return nil, err
		}
		if row > 0 && (route.Share == nil) != (routes[0].Share == nil) {
			return nil, s.errorAt(line, "some routes have a share and some do not; give one to all, or to none")
		}
		routes = append(routes, route)
	}
	return routes, s.uniqueIDs()
}

// LinkCounts reads the columns day, link and count. On a network, from and to may stand for link.
func (r *Reader) LinkCounts(path string, network *pb.Network) ([]*pb.Day, error) {
	const day, link, from, to = 0, 1, 3, 4
	s, err := r.load(path, optional(dayColumn), optional(ids("link", "link_id", "site", "site_id", "detector", "sensor", "counter")),
		lenient(numbers(amounts, "count", "volume", "flow", "vehicles", "value")), optional(linkColumns[linkFrom]), optional(linkColumns[linkTo]))
	if err != nil {
		return nil, err
	}
	if !s.has(link) && (network == nil || !s.has(from)) {
		return nil, s.noColumn("link")
	}
	if !s.has(link) {
		between := map[[2]string][]string{}
		for _, l := range network.GetLinks() {
			ends := [2]string{l.GetFromNode(), l.GetToNode()}
			between[ends] = append(between[ends], l.GetId())
		}
		for row, line := range s.lines {
			links := between[[2]string{s.text[from][row], s.text[to][row]}]
			if len(links) != 1 {
				return nil, s.errorAt(line, "the network has %d links from %.80q to %.80q; name the link in a column link", len(links), s.text[from][row], s.text[to][row])
			}
			s.text[link][row] = links[0]
		}
	}
	if !s.has(day) {
		if unique(s, func(row int) string { return s.text[link][row] }, func(int) string { return "" }) != nil {
			return nil, s.noColumn("day")
		}
		r.notice(s.path, "it has no column day, and was read as one day")
		s.text[day] = slices.Repeat([]string{"1"}, len(s.lines))
	}
	if err := s.require(day, link); err != nil {
		return nil, err
	}
	return s.series(nil, (*pb.Day).GetCounts)
}

// RouteCosts reads the columns day, route and cost, and adds them to some days.
func (r *Reader) RouteCosts(path string, days []*pb.Day) ([]*pb.Day, error) {
	s, err := r.load(path, dayColumn, routeColumn, lenient(numbers(reals, "cost", "travel_time", "value")))
	if err != nil {
		return nil, err
	}
	return s.series(days, (*pb.Day).GetRouteCosts)
}

// series takes rows of day, id and value.
func (s *sheet) series(days []*pb.Day, of func(*pb.Day) map[string]float64) ([]*pb.Day, error) {
	byLabel := map[string]*pb.Day{}
	for _, day := range days {
		byLabel[day.GetLabel()] = day
	}
	for row, label := range s.text[0] {
		if byLabel[label] == nil {
			byLabel[label] = &pb.Day{Label: label, Counts: map[string]float64{}, RouteCosts: map[string]float64{}}
			days = append(days, byLabel[label])
		}
		if isAbsent(s.text[2][row]) {
			continue
		}
		x, err := s.amount(2, row)
		if err != nil {
			return nil, fmt.Errorf("%w, or empty if it was not measured", err)
		}
		of(byLabel[label])[s.text[1][row]] = *x
	}
	key := func(row int) [2]string { return [2]string{s.text[0][row], s.text[1][row]} }
	return days, unique(s, key, func(row int) string {
		return fmt.Sprintf("%s %.80q on day %.80q", s.columns[1].names[0], s.text[1][row], s.text[0][row])
	})
}
