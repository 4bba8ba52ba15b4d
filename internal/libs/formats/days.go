package formats

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	dayColumn   = ids("day", "date", "period", "time", "timestamp")
	routeColumn = ids("route", "route_id", "path", "path_id")
	// absent is how files spell a value that was not measured.
	absent = []string{"", "na", "n/a", "nan", "null", "none", "-"}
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
	return routes, unique(s, func(row int) string { return s.text[0][row] }, func(row int) string { return fmt.Sprintf("route %.80q", s.text[0][row]) })
}

// LinkCounts reads the columns day, link and count.
func (r *Reader) LinkCounts(path string) ([]*pb.Day, error) {
	return r.series(path, nil, ids("link", "link_id", "site", "detector"), numbers(amounts, "count", "volume", "flow", "value"), (*pb.Day).GetCounts)
}

// RouteCosts reads the columns day, route and cost, and adds them to some days.
func (r *Reader) RouteCosts(path string, days []*pb.Day) ([]*pb.Day, error) {
	return r.series(path, days, routeColumn, numbers(reals, "cost", "travel_time", "value"), (*pb.Day).GetRouteCosts)
}

func (r *Reader) series(path string, days []*pb.Day, id, value column, of func(*pb.Day) map[string]float64) ([]*pb.Day, error) {
	s, err := r.load(path, dayColumn, id, lenient(value))
	if err != nil {
		return nil, err
	}
	byLabel := map[string]*pb.Day{}
	for _, day := range days {
		byLabel[day.GetLabel()] = day
	}
	for row, label := range s.text[0][:len(s.lines)] {
		if byLabel[label] == nil {
			byLabel[label] = &pb.Day{Label: label, Counts: map[string]float64{}, RouteCosts: map[string]float64{}}
			days = append(days, byLabel[label])
		}
		if slices.Contains(absent, strings.ToLower(s.text[2][row])) {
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
		return fmt.Sprintf("%s %.80q on day %.80q", id.names[0], s.text[1][row], s.text[0][row])
	})
}
