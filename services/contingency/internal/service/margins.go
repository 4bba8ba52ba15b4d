package service

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/odbayes/odbayes/internal/contract/fault"
	"github.com/odbayes/odbayes/internal/contract/wording"
	"github.com/odbayes/odbayes/internal/contract/zones"
	"github.com/odbayes/odbayes/libs/numerics/table"
	pb "github.com/odbayes/odbayes/proto/odbayes/v1"
)

const (
	marginsField = "problem.margins"
	// maxCells is a table of 5,000 zones.
	maxCells = 25_000_000
	// maxTrips keeps differences of log factorials accurate.
	maxTrips = 1e12
)

// readMargins lays out the table, and settles its totals.
//
// A zone with no trips on a side still gets its row or column, of zeros, if the costs or the
// proportions list it there. Without such a list it gets one too, unless no zone both sends and
// receives: then the origins and the destinations are different places.
func (p *problem) readMargins() error {
	margins := p.given.GetMargins()
	listing := cmp.Or(p.given.GetCosts(), p.given.GetProportions())
	origins := zones.Set(listing.GetOrigins())
	destinations := zones.Set(listing.GetDestinations())
	square := listing == nil && slices.ContainsFunc(margins, func(m *pb.Margin) bool {
		return m.GetOrigins() > 0 && m.GetDestinations() > 0
	})

	p.grid = zones.NewGrid("margins")
	var sent, received []float64
	for _, m := range margins {
		origin := square || m.GetOrigins() > 0 || origins[m.GetZone()]
		destination := square || m.GetDestinations() > 0 || destinations[m.GetZone()]
		if !p.grid.Add(m.GetZone(), origin, destination) {
			return fault.New(fault.Duplicate, marginsField, "zone %.80q is listed twice; keep one, or add them up",
				m.GetZone())
		}
		if origin {
			sent = append(sent, m.GetOrigins())
		}
		if destination {
			received = append(received, m.GetDestinations())
		}
	}
	if p.grid.Cells() > maxCells || max(len(sent), len(received)) > table.MaxSide {
		return fault.New(fault.TooLarge, marginsField,
			"%s by %s is past the limit of %s cells, or %s zones a side; merge zones",
			wording.Count(len(sent), "origin"), wording.Count(len(received), "destination"), wording.Number(maxCells),
			wording.Number(table.MaxSide))
	}
	p.data.Origins, p.data.Destinations = p.grid.Origins, p.grid.Destinations
	p.data.Allowed = p.grid.Allowed(p.given.GetNoDiagonal())
	return p.settleTotals(sent, received)
}

// settleTotals makes both sides whole numbers with the same sum. Sums of fractions that are
// within one trip of each other count as equal.
func (p *problem) settleTotals(sent, received []float64) error {
	out, in := floats.Sum(sent), floats.Sum(received)
	balance, differ := p.given.GetBalance(), math.Abs(out-in) >= 1
	total := math.Round(out*p.parts) / p.parts
	if balance == pb.Balance_BALANCE_DESTINATIONS {
		total = math.Round(in*p.parts) / p.parts
	}
	rounded := fault.Phrase(", and rounded")
	if p.parts > 1 {
		rounded, differ = "", differ || math.Abs(out-in) > 1e-9*total
		if math.Abs(out-in) < 1 {
			balance = cmp.Or(balance, pb.Balance_BALANCE_ORIGINS)
		}
	}
	switch {
	case total == 0 || out == 0 || in == 0:
		return fault.New(fault.InvalidValue, marginsField,
			"origins total %s and destinations total %s; each side needs at least one trip",
			wording.Number(out), wording.Number(in))
	case total > maxTrips:
		return fault.New(fault.TooLarge, marginsField, "%s trips is past the limit of %s; count a shorter period",
			wording.Number(total), wording.Number(float64(maxTrips)))
	case differ && balance == pb.Balance_BALANCE_UNSPECIFIED:
		return fault.New(fault.Unbalanced, marginsField,
			"origins total %s but destinations total %s; "+
				"name the side to keep with `balance` origins or `balance` destinations",
			wording.Number(out), wording.Number(in))
	case differ && balance == pb.Balance_BALANCE_ORIGINS:
		p.warnings.Add(fault.DataRepaired, "destination totals scaled from %s to the origins' %s%s",
			wording.Number(in), wording.Number(total), rounded)
	case differ:
		p.warnings.Add(fault.DataRepaired, "origin totals scaled from %s to the destinations' %s%s",
			wording.Number(out), wording.Number(total), rounded)
	}
	if n := floats.Count(fractional, sent) + floats.Count(fractional, received); n > 0 && p.parts == 1 {
		p.warnings.Add(fault.DataRepaired, "%s in `margins` rounded to whole trips, so that each side sums to %s",
			wording.Count(n, "fractional total"), wording.Number(total))
	}
	p.data.Sent = table.Apportion(sent, int64(math.Round(total*p.parts)))
	p.data.Received = table.Apportion(received, int64(math.Round(total*p.parts)))
	return nil
}

func fractional(x float64) bool { return x != math.Trunc(x) }
