package zonal

import (
	"slices"
	"strings"

	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/files/container"
	"github.com/odbayes/odbayes/internal/files/heading"
	"github.com/odbayes/odbayes/internal/files/tabular"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var journeyColumns = []tabular.Column{tabular.Lenient(OriginColumn), tabular.Lenient(DestinationColumn)}

// countJourneys reads a list with a row for each trip.
func countJourneys(r *tabular.Reader, f *container.File) (*pb.Matrix, error) {
	s, err := r.Parse(f, journeyColumns...)
	if err != nil {
		return nil, err
	}
	b, places, incomplete := NewMatrixBuilder(), map[[2]string]int{}, 0
	for row := range s.Lines {
		pair := [2]string{s.Text[0][row], s.Text[1][row]}
		if _, seen := places[pair]; !seen && slices.ContainsFunc(pair[:], tabular.IsUnknown) {
			incomplete++
			continue
		} else if !seen {
			places[pair] = len(places)
			b.Add(s, row, 0)
		}
		b.Matrix.Values[places[pair]]++
	}
	// Where no pair is repeated, a column of numbers is more likely the trips under an unknown heading.
	extras := s.Extras()
	couldBeTrips := func(e tabular.Extra) bool {
		key := heading.Squashed(e.Heading)
		return e.All(tabular.IsNumber) && key != "" && !strings.HasSuffix(key, "id")
	}
	if len(places) == 0 || (len(places)+incomplete == len(s.Lines) &&
		slices.ContainsFunc(extras, couldBeTrips) &&
		!slices.ContainsFunc(extras, func(e tabular.Extra) bool { return RiderColumn.IsHeaded(e.Heading) })) {
		return nil, s.NoColumn("trips")
	}
	r.Notice(s.Path,
		"it has no column of trips, so each row counts as one; if it has one, name it with --columns trips=HEADING")
	if incomplete > 0 {
		r.Notice(s.Path, "%s with no origin or no destination left out", wording.Count(incomplete, "row"))
	}
	return compact(b.Matrix), nil
}
