package input

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/odbayes/odbayes/internal/files/tabular"
	"github.com/odbayes/odbayes/internal/files/zonal"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

var (
	// suppressedMark is a few letters or signs, as statistical offices write for a count that they withhold.
	suppressedMark = regexp.MustCompile(
		`(?i)^[\[(]?(\.*\pL\.?\pL?\.?|[*#:.…†‡~]{1,3}|supp\pL*\.?|conf\pL*\.?|withheld|masked|redacted|low)[\])]?$`)
	// smallBound has the sign of a bound that is included, if it is, and the bound.
	smallBound = regexp.MustCompile(
		`(?i)^[\[(]?(?:<|under|below|less than|fewer than|(<=|≤|[01] ?(?:-|–|to)))\s*(\d{1,4})[\])]?$`)
)

// A Released table has the bound that its marks state for the suppressed counts, if they do.
type Released struct {
	Table           *pb.DayTable
	SuppressedBelow *float64
}

// Release reads the columns origin, destination, trips and perhaps day. Trips may be negative, or marked
// as suppressed. A row whose count is absent is left out.
func Release(r *tabular.Reader, path string) (released Released, err error) {
	s, err := r.Load(path, zonal.OriginColumn, zonal.DestinationColumn,
		tabular.OrSquare(tabular.Lenient(tabular.Counts(tabular.Reals, zonal.TripsColumn.Names...))),
		tabular.Optional(zonal.DayColumn))
	if err != nil {
		return released, err
	}
	if strings.Contains(s.Heading(2), "+") && r.IsMapped("trips") {
		r.Notice(s.Path, "columns were added, and so was their noise; state the noise of the sum")
	}
	t, days, stations := new(pb.DayTable), map[string]uint32{}, map[string]uint32{}
	for row, cell := range s.Text[2] {
		value := new(math.Inf(-1))
		if tabular.IsAbsent(cell) {
			continue
		} else if !math.IsNaN(s.Values[2][row]) || !released.takeMark(cell) {
			if value, err = s.Amount(2, row); err != nil {
				return released, fmt.Errorf("%w, or S if it was suppressed", err)
			}
		}
		t.Day = append(t.Day, tabular.Intern(&t.Days, days, s.Text[3][row]))
		t.Trips = append(t.Trips, *value)
		t.Origin = append(t.Origin, tabular.Intern(&t.Stations, stations, s.Text[0][row]))
		t.Destination = append(t.Destination, tabular.Intern(&t.Stations, stations, s.Text[1][row]))
	}
	released.Table = t
	if released.SuppressedBelow != nil {
		r.Notice(s.Path, "its bounds were read as suppressed counts, below %v; --suppressed-below overrides that",
			*released.SuppressedBelow)
	}
	return released, tabular.Unique(s, func(row int) [3]string {
		return [3]string{s.Text[0][row], s.Text[1][row], s.Text[3][row]}
	}, zonal.PairNames(s))
}

// takeMark reports whether a cell marks a suppressed count. It keeps the largest bound.
func (r *Released) takeMark(cell string) bool {
	parts := smallBound.FindStringSubmatch(cell)
	if parts == nil {
		return suppressedMark.MatchString(cell)
	}
	below, _ := strconv.ParseFloat(parts[2], 64)
	if parts[1] != "" {
		below++
	}
	r.SuppressedBelow = new(max(below, *cmp.Or(r.SuppressedBelow, &below)))
	return true
}

// Mechanism reads what a release was written with: the message, as JSON. Other fields are ignored.
func Mechanism(r *tabular.Reader, path string) (*pb.Mechanism, error) {
	data, err := r.Read(path)
	if err != nil {
		return nil, err
	}
	m := new(pb.Mechanism)
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(data, m); err != nil {
		return nil, fmt.Errorf("%s: %w; give the file that came with the release, or state its noise with flags", path, err)
	}
	return m, nil
}
