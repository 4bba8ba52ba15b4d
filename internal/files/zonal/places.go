package zonal

import (
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	// namedSystem is a coordinate system's code or name. Only a geographic one has coordinates as small as degrees.
	namedSystem = regexp.MustCompile(`(?i)^\d{4,5}$|epsg|wgs|nad ?\d|etrs|gda|crs:?8|geog|longlat`)
	degreeUnit  = regexp.MustCompile(`(?i)deg|°|wgs`)
	systemNames = []string{"crs", "epsg", "srid", "coordinate_system"}
)

// inDegrees reports whether x and y are stated to be longitude and latitude. It warns if they only look so.
func inDegrees(s *tabular.Sheet, locations []*pb.Location) bool {
	if slices.ContainsFunc(locations, func(l *pb.Location) bool { return !container.CouldBeDegrees(l.GetX(), l.GetY()) }) {
		return false
	}
	if degreeUnit.MatchString(s.Heading(positionX)) || namedSystem.MatchString(statedSystem(s)) {
		return true
	}
	if lookLikeDegrees(locations) && !s.Reader.IsMapped("x") {
		s.Reader.Notice(s.Path, "its x and y look like degrees, but were read as a flat plane; "+
			"for longitude and latitude, "+
			"pass --columns longitude=%s,latitude=%s, and for a plane, --columns x=%[1]s", s.Heading(positionX),
			s.Heading(positionY))
	}
	return false
}

// statedSystem is that of a column, or of the config.csv beside the nodes of GMNS.
func statedSystem(s *tabular.Sheet) string {
	if s.Has(positionSystem) {
		return s.Text[positionSystem][0]
	}
	if strings.HasPrefix(strings.ToLower(filepath.Base(s.Path)), "node") {
		if config, err := new(tabular.Reader).Load(filepath.Join(filepath.Dir(s.Path), "config.csv"),
			tabular.IDs(systemNames...)); err == nil {
			return config.Text[0][0]
		}
	}
	return ""
}

// lookLikeDegrees is true of fine fractions in a patch that is small, and far from 0, 0 for its size.
func lookLikeDegrees(locations []*pb.Location) bool {
	const widest = 30
	centre, reaches := reachesOf(locations)
	reach := reaches[3*(len(reaches)-1)/4]
	return reach < widest/2 && math.Hypot(centre[0], centre[1]) > 5*reach &&
		slices.ContainsFunc(locations, func(l *pb.Location) bool { return math.Mod(l.GetX(), 0.5) != 0 })
}

// reachesOf returns the median position, and the distances from it in rising order.
func reachesOf(locations []*pb.Location) (centre [2]float64, reaches []float64) {
	var xs, ys []float64
	for _, l := range locations {
		xs = append(xs, l.GetX())
		ys = append(ys, l.GetY())
	}
	slices.Sort(xs)
	slices.Sort(ys)
	centre = [2]float64{xs[len(xs)/2], ys[len(ys)/2]}
	for _, l := range locations {
		reaches = append(reaches, math.Hypot(l.GetX()-centre[0], l.GetY()-centre[1]))
	}
	slices.Sort(reaches)
	return centre, reaches
}

// noteStrays names the places that lie far from all the others. For 0, 0 less will do.
func noteStrays(s *tabular.Sheet, locations []*pb.Location) {
	const far, farForZero = 20, 4
	atZero := func(l *pb.Location) bool { return l.GetX() == 0 && l.GetY() == 0 }
	others := slices.DeleteFunc(slices.Clone(locations), atZero)
	if len(others) < 2 {
		return
	}
	centre, reaches := reachesOf(others)
	widest, bound := reaches[len(reaches)-1], math.Inf(1)
	for k := len(reaches) - 1; k >= 3 && 5*k >= 3*len(reaches); k-- {
		if reaches[k-1] > 0 && reaches[k] > far*reaches[k-1] {
			widest, bound = reaches[k-1], reaches[k]
		}
	}
	var strays []string
	var first int
	for row, l := range locations {
		if reach := math.Hypot(l.GetX()-centre[0], l.GetY()-centre[1]); reach >= bound ||
			(atZero(l) && reach > farForZero*widest) {
			strays = append(strays, l.GetZone())
			if len(strays) == 1 {
				first = row
			}
		}
	}
	if strays != nil {
		s.Reader.Notice(s.Path, "far from all the other places, and so at great distances from them: "+
			"%s %s, the first at %v, %v "+
			"on line %d; if that stands for an unknown position, or is mistyped, correct it",
			s.Columns[0].Names[0], wording.List(strays), locations[first].GetX(), locations[first].GetY(), s.Lines[first])
	}
}
