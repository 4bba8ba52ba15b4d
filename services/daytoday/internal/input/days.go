// Package input reads the files that only the daytoday family takes.
package input

import (
	"fmt"
	"strings"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var routeColumn = tabular.Matched(tabular.RouteIDs, "route", "route_id", "path", "path_id")

// Routes reads the columns route, origin, destination, links and perhaps share. Links are parted by
// semicolons or bars if there are any, and otherwise by spaces or commas.
func Routes(r *tabular.Reader, path string) (routes []*pb.Route, err error) {
	s, err := r.Load(path, routeColumn, zonal.OriginColumn, zonal.DestinationColumn,
		tabular.Lenient(tabular.IDs("links", "link_ids", "link_sequence")),
		tabular.Optional(tabular.Numbers(tabular.Amounts, "share", "probability", "proportion")))
	if err != nil {
		return nil, err
	}
	for row, line := range s.Lines {
		route := &pb.Route{Id: s.Text[0][row], Origin: s.Text[1][row], Destination: s.Text[2][row]}
		links := s.Text[3][row]
		separators := " \t,"
		if strings.ContainsAny(links, ";|") {
			separators = ";|"
		}
		for link := range strings.FieldsFuncSeq(links, func(c rune) bool { return strings.ContainsRune(separators, c) }) {
			link = strings.TrimSpace(link)
			if link != "" {
				route.Links = append(route.Links, link)
			}
		}
		if route.Share, err = s.Amount(4, row); err != nil {
			return nil, err
		}
		if row > 0 && (route.Share == nil) != (routes[0].Share == nil) {
			return nil, s.ErrorAt(line, "some routes have a share and some do not; give one to all, or to none")
		}
		routes = append(routes, route)
	}
	var links [][]string
	for _, route := range routes {
		links = append(links, route.GetLinks())
	}
	r.Match(tabular.LinkIDs, s.Path, links...)
	return routes, s.UniqueIDs()
}

// RouteCosts reads the columns day, route and cost, and adds them to some days.
func RouteCosts(r *tabular.Reader, path string, days []*pb.Day) ([]*pb.Day, error) {
	s, err := r.Load(path, zonal.DayColumn, routeColumn,
		tabular.Lenient(tabular.Numbers(tabular.Reals, "cost", "travel_time", "value")))
	if err != nil {
		return nil, err
	}
	if err := s.JoinMappedClock(0); err != nil {
		return nil, err
	}
	return series(s, days, (*pb.Day).GetRouteCosts)
}

// series takes rows of day, id and value.
func series(s *tabular.Sheet, days []*pb.Day, of func(*pb.Day) map[string]float64) ([]*pb.Day, error) {
	byLabel := map[string]*pb.Day{}
	for _, day := range days {
		byLabel[day.GetLabel()] = day
	}
	for row, label := range s.Text[0] {
		if byLabel[label] == nil {
			byLabel[label] = &pb.Day{Label: label, Counts: map[string]float64{}, RouteCosts: map[string]float64{}}
			days = append(days, byLabel[label])
		}
		if tabular.IsAbsent(s.Text[2][row]) {
			continue
		}
		x, err := s.Amount(2, row)
		if err != nil {
			return nil, fmt.Errorf("%w, or empty if it was not measured", err)
		}
		of(byLabel[label])[s.Text[1][row]] = *x
	}
	key := func(row int) [2]string { return [2]string{s.Text[0][row], s.Text[1][row]} }
	return days, tabular.Unique(s, key, func(row int) string {
		return fmt.Sprintf("%s %.80q on day %.80q", s.Columns[1].Names[0], s.Text[1][row], s.Text[0][row])
	})
}
